import { spawn } from "node:child_process";
import { once } from "node:events";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { PACKAGE_ROOT } from "../../src/model/package-root.js";
import { diskUsage } from "../sandbox/folders.js";
import { describeMissing, findProgram } from "../sandbox/programs.js";
import type { Part } from "./parts.js";

const SCRIPT = join(PACKAGE_ROOT, "assets/make-toolchain.sh");
const DEFAULT_MIRROR = "http://deb.debian.org/debian";
const PROGRESS_MS = 5000;

const STAGES: [RegExp, string][] = [
  [/^I: running apt-get update/, "reading Debian's index"],
  [/^I: downloading/, "downloading"],
  [/^I: extracting/, "unpacking"],
  [/^I: setting up/, "setting up"],
];

export interface Watcher {
  signal: AbortSignal;
  onStage?(stage: string): void;
}

/** Makes `folder` of the packages that `base` lacks. It runs on the host, and no series chooses the packages. */
export async function fetchPackages(
  { folder, base, packages, guest }: { folder: string; base: string } & Part,
  { signal, onStage }: Watcher,
): Promise<void> {
  signal.throwIfAborted();
  if (!findProgram("mmdebstrap")) throw new Error(describeMissing(["mmdebstrap"]));
  const mirror = process.env.TESTEDBY_DEBIAN_MIRROR || DEFAULT_MIRROR;
  // The shell waits for the end of its input, which also comes when the bot is killed, and then ends them all.
  const script = 'exec 3<&0; { read -r <&3; kill -KILL 0; } 2>&- & bash "$@" 3<&-';
  const child = spawn("bash", ["-c", script, "sh", SCRIPT, folder, base, mirror, ...packages], {
    detached: true,
    stdio: ["pipe", "ignore", "pipe"],
    env: { ...process.env, LC_ALL: "C", architecture: guest?.architecture ?? "", guest: guest?.folder ?? "" },
  });
  const stop = (): void => void child.stdin.destroy();
  signal.addEventListener("abort", stop);
  child.on("exit", stop);

  const said: string[] = [];
  let stage = "";
  createInterface(child.stderr).on("line", (line) => {
    said.push(line);
    const next = STAGES.find(([pattern]) => pattern.test(line))?.[1];
    if (next) stage = next;
    if (next) onStage?.(next);
  });
  const timer = setInterval(async () => {
    const growing = { downloading: "debs", unpacking: "partial" }[stage];
    const [during, bytes] = [stage, growing && (await diskUsage(`${folder}.${growing}`))];
    if (bytes && during === stage) onStage?.(`${stage}, ${Math.round(bytes / 1024 ** 2)} MB so far`);
  }, PROGRESS_MS);
  const [status] = await once(child, "close").finally(() => {
    stage = "";
    clearInterval(timer);
    signal.removeEventListener("abort", stop);
  });
  signal.throwIfAborted();
  const cause = said.find((line) => /^E: /.test(line)) ?? said.at(-1) ?? `status ${status}`;
  // A mirror's address may hold a password.
  if (status !== 0) throw new Error(cause.replace(/^E: /, "").replace(/\/\/[^/\s]*@/g, "//"));
}
