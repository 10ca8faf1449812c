import type { Finding } from "../../model/finding.js";
import { plural, printable } from "../../model/text.js";
import type { Git } from "../git.js";
import type { Refusal } from "./apply.js";
import { type ConflictContext, type ConflictSite, likelyCause, linesOfBlob } from "./conflict-cause.js";
import { filesOf, pathOf } from "./diff.js";
import { firstMismatch } from "./hunk-match.js";

/** Names the patch, file and hunk, the likely cause, and the bases in `tried`. */
export async function explainConflict(
  git: Git,
  refusal: Refusal,
  context: ConflictContext,
  tried: string[],
): Promise<Finding> {
  const errors = refusal.gitError.split("\n").filter((line) => /^(error|fatal):/.test(line));
  const site = await findSite(git, refusal, errors[0] ?? "");
  const { path, file, hunk } = site;
  const cause = await likelyCause(git, refusal, site, context);
  const where = file && hunk && `hunk ${file.hunks.indexOf(hunk) + 1} (line ${hunk.start}) does not apply`;
  const evidence = [
    ...errors.slice(0, 4),
    ...(refusal.merged ? [] : showMismatch(site)),
    ...(tried.length > 0 ? [`Tried ${plural(tried.length, "base")}:`] : []),
    ...tried.map((line) => `  ${line}`),
  ];
  return {
    kind: "conflict",
    name: printable(path),
    patch: refusal.number,
    profiles: [],
    summary: printable(where && !refusal.merged ? `${where}: ${cause}` : cause),
    evidence: evidence.map((line) => printable(line).slice(0, 200)),
    ...(hunk && { location: { file: printable(path), line: hunk.start } }),
  };
}

async function findSite(git: Git, { patch, blobs }: Refusal, error: string): Promise<ConflictSite> {
  const files = filesOf(patch);
  const failedLine = Number(/^error: patch failed: .*:(\d+)$/.exec(error)?.[1]);
  const isNamed = (path: string | null): boolean =>
    [` ${path}:`, `'${path}'`].some((name) => error.includes(name));
  const file =
    files.find(({ oldPath, newPath }) => isNamed(oldPath) || isNamed(newPath)) ??
    files.find(({ hunks }) => hunks.some(({ intact }) => !intact)) ??
    files[0];
  if (!file) return { path: patch.subject, lines: null };

  const path = file.newPath !== null && isNamed(file.newPath) ? file.newPath : pathOf(file);
  const hunk = file.hunks.find(({ start, intact }) => !intact || start === failedLine);
  return { path, file, hunk, lines: await linesOfBlob(git, blobs.get(path)) };
}

function showMismatch({ hunk, lines }: ConflictSite): string[] {
  const mismatch = hunk?.intact && lines && firstMismatch(hunk, lines);
  if (!mismatch) return [];
  const { line, expected, found } = mismatch;
  const looksEqual = expected.replace(/\s/g, "") === found?.replace(/\s/g, "");
  const show = (text: string): string => (looksEqual ? JSON.stringify(text) : text || "(an empty line)");
  return [
    `At line ${line} the patch expects:`,
    `  ${show(expected)}`,
    "but finds:",
    `  ${found === undefined ? "(the end of the file)" : show(found)}`,
  ];
}
