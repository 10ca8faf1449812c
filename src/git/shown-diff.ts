import type { Git } from "./git.js";

export interface DiffLine {
  sign: "+" | "-" | " ";
  /** In the new file. Null for a line that was removed. */
  number: number | null;
  text: string;
}

export interface DiffFile {
  path: string;
  /** Git's own words for a new, deleted, renamed or binary file, or a change of mode. */
  remarks: string[];
  hunks: { heading: string; lines: DiffLine[] }[];
}

const REMARK = /^(new file|deleted file|old mode|new mode|rename from|Binary files) /;

/** The diff between two commits as a person reads it, with context. */
export async function shownDiff(git: Git, from: string, to: string): Promise<DiffFile[]> {
  const diff = await git.bytes([
    "-c",
    "core.quotePath=false",
    "diff-tree",
    "-r",
    "-p",
    "--find-renames",
    from,
    to,
  ]);
  // Not `^`, which also matches after a carriage return in a file's text.
  return `\n${diff}`.split("\ndiff --git ").slice(1).map(readFile);
}

function readFile(text: string): DiffFile {
  const [header = "", ...hunks] = text.split(/\n(?=@@ )/);
  const [names = "", ...fields] = header.split("\n");
  const renamed = fields.find((field) => field.startsWith("rename to "))?.slice("rename to ".length);
  return {
    // Without a rename the two names are the same, so the second starts halfway.
    path: renamed ? unquoted(renamed) : unquoted(names.slice((names.length + 1) / 2)).slice("b/".length),
    remarks: fields.filter((field) => REMARK.test(field)),
    hunks: hunks.map(readHunk),
  };
}

function readHunk(text: string): DiffFile["hunks"][number] {
  const [heading = "", ...body] = text.split("\n");
  let next = Number(/ \+(\d+)/.exec(heading)?.[1]);
  const lines = body.flatMap((line): DiffLine[] => {
    const sign = line[0];
    if (sign !== "+" && sign !== "-" && sign !== " ") return [];
    return [{ sign, number: sign === "-" ? null : next++, text: line.slice(1) }];
  });
  return { heading, lines };
}

/** An escape for a control character stays as git wrote it. */
function unquoted(name: string): string {
  return name.startsWith('"') ? name.slice(1, -1).replace(/\\(["\\])/g, "$1") : name;
}
