const HUNK_HEADER = /^@@ -\d+(?:,(\d+))? \+\d+(?:,(\d+))?/;

/** The index of the line at which a git or plain unified diff starts, or -1. */
export function diffStart(lines: string[]): number {
  return lines.findIndex(
    (line, at) =>
      line.startsWith("diff --git ") ||
      (line.startsWith("--- ") && lines[at + 1]?.startsWith("+++ ") && lines[at + 2]?.startsWith("@@ -")),
  );
}

/** The diff alone, without the signature or list footer after it. A damaged diff is kept whole, to be diagnosed. */
export function cutDiff(lines: string[]): string[] {
  const diff = lines.slice(diffStart(lines));
  const lastHeader = diff.findLastIndex((line) => line.startsWith("@@ -") || line.startsWith("diff --git "));
  const header = HUNK_HEADER.exec(diff[lastHeader] ?? "");
  if (!header) {
    const signature = diff.indexOf("-- ", lastHeader);
    const kept = signature < 0 ? diff : diff.slice(0, signature);
    // A binary patch has to end in a blank line.
    return [...kept.slice(0, kept.findLastIndex((line) => line !== "") + 1), ""];
  }
  const left = { old: Number(header[1] ?? 1), new: Number(header[2] ?? 1) };
  let end = lastHeader + 1;
  for (; end < diff.length && (left.old > 0 || left.new > 0); end++) {
    const mark = diff[end]?.[0] ?? " ";
    if (!" +-\\".includes(mark)) return diff;
    if (mark === " " || mark === "-") left.old--;
    if (mark === " " || mark === "+") left.new--;
  }
  return diff.slice(0, diff[end]?.startsWith("\\") ? end + 1 : end);
}
