import type { Patch } from "../../model/patch.js";

export interface Hunk {
  /** The first line that it covers in the old file. */
  start: number;
  /** With their leading space, plus or minus. */
  lines: string[];
  /** False when the lines do not add up to the counts in the header. */
  intact: boolean;
}

export interface FileDiff {
  /** Null for a new file. */
  oldPath: string | null;
  /** Null for a deleted file. */
  newPath: string | null;
  /** The abbreviated ids of the `index` line. */
  oldBlob: string | null;
  newBlob: string | null;
  hunks: Hunk[];
}

export function diffOf(patch: Patch): Buffer {
  return Buffer.from(patch.diffBase64, "base64");
}

export function pathOf(file: FileDiff): string {
  return file.oldPath ?? file.newPath ?? "";
}

/** What a patch says of its files. It serves to choose a base and to explain; only git applies. */
export function filesOf(patch: Patch): FileDiff[] {
  const lines = diffOf(patch).toString().split("\n");
  const files: FileDiff[] = [];
  let inGitHeader = false;
  for (let at = 0; at < lines.length; at++) {
    const line = lines[at] ?? "";
    const next = lines[at + 1] ?? "";
    const file = files.at(-1);
    if (line.startsWith("diff --git ")) {
      files.push(emptyDiff(pathInGitHeader(line)));
      inGitHeader = true;
    } else if (line.startsWith("--- ") && next.startsWith("+++ ")) {
      const named = file && inGitHeader ? file : emptyDiff(null);
      if (named !== file) files.push(named);
      named.oldPath = withoutPrefix(line.slice(4));
      named.newPath = withoutPrefix(next.slice(4));
      if (!inGitHeader && named.oldPath && named.newPath) named.oldPath = named.newPath;
      if (!inGitHeader && lines[at + 2]?.startsWith("@@ -0,0 ")) named.oldPath = null;
      inGitHeader = false;
      at++;
    } else if (file && line.startsWith("@@ -")) {
      const hunk = readHunk(lines, at);
      file.hunks.push(hunk);
      at += hunk.lines.length;
    } else if (file && inGitHeader) {
      readHeaderLine(file, line);
    }
  }
  return files.filter(pathOf);
}

function emptyDiff(path: string | null): FileDiff {
  return { oldPath: path, newPath: path, oldBlob: null, newBlob: null, hunks: [] };
}

/** The two names are equal, and so equally long, unless `rename` or `copy` lines follow. */
function pathInGitHeader(line: string): string | null {
  const names = line.slice("diff --git ".length).trimEnd();
  return withoutPrefix(names.slice(0, Math.floor(names.length / 2)));
}

function readHeaderLine(file: FileDiff, line: string): void {
  const [, oldBlob, newBlob] = /^index ([0-9a-f]{4,40})\.\.([0-9a-f]{4,40})/.exec(line) ?? [];
  if (oldBlob && newBlob) {
    file.oldBlob = /^0+$/.test(oldBlob) ? null : oldBlob;
    file.newBlob = /^0+$/.test(newBlob) ? null : newBlob;
  }
  const [, side, name = ""] = /^(?:rename|copy) (from|to) (.*)/.exec(line) ?? [];
  if (side) file[side === "from" ? "oldPath" : "newPath"] = unquote(name);
  if (line.startsWith("new file mode ")) file.oldPath = null;
  if (line.startsWith("deleted file mode ")) file.newPath = null;
}

function withoutPrefix(field: string): string | null {
  const name = unquote((field.split("\t")[0] ?? "").trimEnd());
  return name === "/dev/null" ? null : name.slice(name.indexOf("/") + 1);
}

function unquote(name: string): string {
  if (!name.startsWith('"')) return name;
  const escapes: Record<string, string> = { t: "\t", n: "\n" };
  const bytes = Buffer.from(name.slice(1, -1))
    .toString("latin1")
    .replace(/\\([0-7]{3}|.)/g, (_, code: string) =>
      code.length === 3 ? String.fromCharCode(Number.parseInt(code, 8)) : (escapes[code] ?? code),
    );
  return Buffer.from(bytes, "latin1").toString();
}

function readHunk(lines: string[], header: number): Hunk {
  const [, start = "0", oldCount = "1", newCount = "1"] =
    /^@@ -(\d+)(?:,(\d+))? \+\d+(?:,(\d+))? @@/.exec(lines[header] ?? "") ?? [];
  let [oldLeft, newLeft, end] = [Number(oldCount), Number(newCount), header + 1];
  for (; (oldLeft > 0 || newLeft > 0) && end < lines.length - 1; end++) {
    // Git too takes an empty line for context that lost its space.
    const mark = lines[end]?.[0] ?? " ";
    if (!" +-\\".includes(mark)) break;
    if (mark === " " || mark === "-") oldLeft--;
    if (mark === " " || mark === "+") newLeft--;
  }
  return {
    start: Number(start),
    lines: lines.slice(header + 1, end),
    intact: oldLeft === 0 && newLeft === 0,
  };
}

/** The files that patches expect to find, before any of them has changed it: null for one they create. */
export function startingFiles(patches: Patch[]): Map<string, FileDiff | null> {
  const files = new Map<string, FileDiff | null>();
  for (const file of patches.flatMap(filesOf)) {
    if (file.oldPath && !files.has(file.oldPath)) files.set(file.oldPath, file);
    if (file.newPath && !files.has(file.newPath)) files.set(file.newPath, null);
  }
  return files;
}
