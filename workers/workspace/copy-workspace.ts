import { existsSync } from "node:fs";
import { join } from "node:path";
import type { Mount } from "../sandbox/bubblewrap.js";
import { removeFolder, runOnHost } from "../sandbox/folders.js";
import { makeSharedFolder, type Sandbox } from "../sandbox/sandbox.js";
import { lock } from "./lock.js";

/** A build can set a file's size and time as it likes, but not its inode or change time. */
const LIST = `set -o pipefail; list() { find "$0" ! -type d "$@" -printf '%i %C@ %p\\0' | LC_ALL=C sort -z; }`;

const NOTE_FILES = `${LIST}; list >"$1"`;

/** Gives the present time to each changed file that claims to be from before or after the build. */
const RESTAMP = `${LIST}
touch "$1.end"
list \\( ! -newer "$1" -o -newer "$1.end" \\) | LC_ALL=C comm -z -13 "$1" - | cut -z -d' ' -f3- | xargs -0r touch -h --
rm "$1" "$1.end"`;

/**
 * Without overlays each layer is a whole tree, sharing unchanged files with its parent as hard links. Builds
 * write in place, so they run in a true copy that is kept, at a fixed path, and reset for each use. rsync goes by
 * size and time, so no file may leave a build with a time that another's has.
 */
export async function writeThroughWorkspace<T>(
  sandbox: Sandbox,
  { parent, layer, family, signal }: { parent: string; layer: string; family: string; signal: AbortSignal },
  write: (mount: Mount) => Promise<T>,
): Promise<T> {
  const workspaces = await makeSharedFolder(join(sandbox.cache, "workspaces"));
  const workspace = join(workspaces, `${sandbox.mode}-${family}`);
  const listing = `${workspace}.files`;
  const script = (text: string): Promise<unknown> => runOnHost("bash", ["-ec", text, workspace, listing]);
  const sync = (...args: string[]): Promise<unknown> =>
    runOnHost("rsync", ["--archive", "--no-specials", "--no-devices", "--modify-window=-1", ...args], {
      signal,
    });
  const release = await lock(`${workspace}.lock`, { signal });
  try {
    // The listing stays where the last build's files could not be checked, as after a kill.
    if (existsSync(listing)) await removeFolder(workspace);
    await sync("--delete", "--acls", `${parent}/`, await sandbox.makeWritable(workspace));
    await script(NOTE_FILES);
    const value = await write({ lower: [], upper: { path: workspace, work: "" } }).finally(() =>
      script(RESTAMP),
    );
    await sync(`--link-dest=${parent}`, `${workspace}/`, layer);
    return value;
  } finally {
    release();
  }
}
