import type { Patch } from "../../model/patch.js";
import type { Git } from "../git.js";
import { BOT } from "../identity.js";
import { type CommitSummary, linesOf } from "../objects.js";
import type { Edits } from "./private-index.js";

export interface Step {
  patch: Patch;
  edits: Edits;
}

/** fast-import needs a branch to build on. It is reset at the end, and so never written. */
const DRAFT = "refs/draft";

/**
 * Commits the steps on `base`, and gives their ids. The committer's date is the base's, so the same patches
 * on the same base always get the same ids.
 */
export async function writeCommits(git: Git, base: CommitSummary, steps: Step[]): Promise<string[]> {
  if (steps.length === 0) return [];
  const baseDate = `${base.time} +0000`;
  const script = [`reset ${DRAFT}`, `from ${base.commit}`];
  for (const [index, { patch, edits }] of steps.entries()) {
    const message = commitMessage(patch);
    script.push(
      `commit ${DRAFT}`,
      `mark :${index + 1}`,
      `author ${identityOf(patch)} ${(await readDate(git, patch.date)) ?? baseDate}`,
      `committer ${BOT.name} <${BOT.email}> ${baseDate}`,
      `data ${Buffer.byteLength(message)}`,
      message,
      [...edits]
        .map(([path, entry]) => (entry ? `M ${entry} ${quote(path)}\n` : `D ${quote(path)}\n`))
        .join(""),
      `get-mark :${index + 1}`,
    );
  }
  const input = [...script, `reset ${DRAFT}`, "", "done"];
  return linesOf(git, ["fast-import", "--quiet", "--done", "--date-format=raw-permissive"], input);
}

/** Tidied as `git am` does. */
function commitMessage({ subject, body }: Patch): string {
  const lines = `${subject}\n\n${body}`.replaceAll("\0", "").split("\n");
  const text = lines.map((line) => line.trimEnd()).join("\n");
  return `${text.replace(/\n{3,}/g, "\n\n").trim()}\n`;
}

function identityOf({ author }: Patch): string {
  const [name, email] = [author.name, author.email].map((text) => text.replace(/[<>\p{Cc}]/gu, "").trim());
  return `${name || email || "unknown"} <${email}>`;
}

/** Seconds and offset, or null for a date that git cannot read. */
async function readDate(git: Git, date: string | null): Promise<string | null> {
  if (!date) return null;
  const env = {
    GIT_AUTHOR_NAME: "x",
    GIT_AUTHOR_EMAIL: "x",
    GIT_AUTHOR_DATE: date.replaceAll("\0", "").slice(0, 200),
    TZ: "UTC",
  };
  return (await git.attempt(["var", "GIT_AUTHOR_IDENT"], { env }))?.split("> ")[1] ?? null;
}

function quote(path: string): string {
  return `"${path.replace(/[^ -~]|["\\]/g, (byte) => `\\${byte.charCodeAt(0).toString(8).padStart(3, "0")}`)}"`;
}
