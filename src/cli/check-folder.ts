import { stat } from "node:fs/promises";
import { basename } from "node:path";
import type { Git } from "../git/git.js";
import { linesOf } from "../git/objects.js";
import { isQuiltFolder, listFiles } from "../mail/files.js";
import { RefusedMessage } from "../mail/limits.js";
import { isFormatPatch, splitMbox } from "../mail/mbox.js";
import { draftMail } from "../mail/message.js";
import { openFile } from "../mail/saved-file.js";
import { chooseRun, type PatchFile } from "./check-folder-runs.js";

const MAX_COMMITS = 1000;

/** A folder's files, apart from those that other runs of `git format-patch` left there. */
export async function sortOutFolder(
  folder: string,
  tree: Git,
): Promise<{ paths: string[]; leftOut: string[] }> {
  // The reader of the series says why a folder cannot be read.
  const paths = await listFiles(folder).catch(() => []);
  const files: PatchFile[] = [];
  for (const path of (await isQuiltFolder(folder)) ? [] : paths) {
    const file = await readPatchFile(path);
    if (file) files.push(file);
  }
  if (!files.some(({ number }) => number > 0)) return { paths: [folder], leftOut: [] };

  const history = await linesOf(tree, [
    "rev-list",
    "--first-parent",
    "--ignore-missing",
    `--max-count=${MAX_COMMITS}`,
    "HEAD",
    "--",
  ]);
  const run = chooseRun(files, history, folder);
  const stale = files.filter((file) => !run.includes(file)).map(({ path }) => path);
  return {
    paths: stale.length > 0 ? paths.filter((path) => !stale.includes(path)) : [folder],
    leftOut: stale.map((path) => basename(path)),
  };
}

/** Null for a file that `git format-patch` did not write. */
async function readPatchFile(path: string): Promise<PatchFile | null> {
  const inName = /^(?:v[\w.]+-)?(\d{4})-/.exec(basename(path))?.[1];
  if (inName === undefined) return null;
  try {
    for await (const { bytes, separator } of splitMbox(openFile(path))) {
      if (!isFormatPatch(separator)) return null;
      const { version, total, number, prefixes, trailers } = (await draftMail(bytes)).mail;
      return {
        path,
        version: version ?? 1,
        total,
        number: number ?? Number(inName),
        prefix: prefixes.join(" "),
        commit: separator?.slice(5, 45) ?? "",
        hasBase: trailers.baseCommit !== null,
        writtenAt: (await stat(path)).mtimeMs,
      };
    }
  } catch (error) {
    if (!(error instanceof RefusedMessage || (error instanceof Error && "code" in error))) throw error;
  }
  return null;
}
