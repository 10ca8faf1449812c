import { PAIR_LINE, type PatchPair, type RangeDiff } from "../model/range-diff.js";
import { type Git, GitError } from "./git.js";

/** Git compares every patch with every other. */
const MAX_COMMITS = 300;
const MAX_BYTES = 256 * 1024;
const MAX_SECONDS = 20;
/** With git's own 60, a short patch whose one line was corrected counts as dropped and added. */
const CREATION_FACTOR = 100;

const STATUS: Record<string, PatchPair["status"]> = { "=": "unchanged", "<": "dropped", ">": "added" };

/** Compares two ranges, each `BASE..TIP`. Null when their commits are gone or too many, or git takes too long. */
export async function rangeDiff(
  git: Git,
  before: string,
  after: string,
): Promise<Omit<RangeDiff, "version"> | null> {
  const command = ["range-diff", "--no-color", `--creation-factor=${CREATION_FACTOR}`];
  try {
    for (const range of [before, after]) {
      if (Number(await git.text(["rev-list", "--count", range, "--"])) > MAX_COMMITS) return null;
    }
    const { text, truncated } = await readStart(git, [...command, before, after]);
    const summary = truncated ? (await readStart(git, [...command, "--no-patch", before, after])).text : text;
    return { patches: summary.split("\n").flatMap(pairIn), text, truncated };
  } catch (error) {
    if (error instanceof GitError) return null;
    throw error;
  }
}

/** The whole lines in the first MAX_BYTES of a command's output. */
async function readStart(git: Git, args: string[]): Promise<{ text: string; truncated: boolean }> {
  const { output, done } = git.stream(args, { limitSeconds: MAX_SECONDS });
  const chunks: Buffer[] = [];
  let size = 0;
  const read = async (): Promise<void> => {
    for await (const chunk of output) {
      if (size < MAX_BYTES) chunks.push(chunk);
      size += chunk.length;
    }
  };
  await Promise.all([read(), done]);
  const text = Buffer.concat(chunks).toString("utf8", 0, MAX_BYTES);
  return { text: text.slice(0, text.lastIndexOf("\n") + 1), truncated: size > MAX_BYTES };
}

function pairIn(line: string): PatchPair[] {
  const [, before, sign, after, subject = ""] = PAIR_LINE.exec(line) ?? [];
  if (!sign) return [];
  return [
    {
      status: STATUS[sign] ?? "changed",
      before: Number(before) || null,
      after: Number(after) || null,
      subject,
    },
  ];
}
