/** What a mail's body says of its commit, read as `git am --scissors` reads it. */
interface CommitMessage {
  /** The From, Subject and Date lines at the top of the body, by lower-case name and still encoded. */
  fields: Record<string, string>;
  body: string;
}

const MESSAGE_END = /^(?:---\s*$|--- \S|diff -|Index: )/;
const FORMAT_PATCH_MARK = /^>?From [0-9a-f]{40,64} /;
const FIELD = /^(from|subject|date):(.*)/is;

export function readCommitMessage(text: string): CommitMessage {
  let lines: string[] = [];
  for (const line of text.split("\n")) {
    if (isScissors(line)) lines = [];
    else if (MESSAGE_END.test(line)) break;
    else lines.push(line.trimEnd());
  }

  const fields: Record<string, string> = {};
  let at = lines.findIndex((line) => line !== "");
  // A whole format-patch file may have further headers, such as MIME-Version.
  const isWholeFile = FORMAT_PATCH_MARK.test(lines[at] ?? "");
  if (isWholeFile) at++;
  for (let open: string | undefined; at >= 0 && at < lines.length; at++) {
    const line = lines[at] ?? "";
    const [, name, value = ""] = FIELD.exec(line) ?? [];
    if (name && !(name.toLowerCase() in fields)) {
      open = name.toLowerCase();
      fields[open] = value.trim();
    } else if (open && /^\s/.test(line)) fields[open] += ` ${line.trim()}`;
    else if (isWholeFile && line !== "") open = undefined;
    else if (line.startsWith("[PATCH] ") && !fields.subject) fields.subject = line;
    else break;
  }
  const body = lines.slice(Math.max(at, 0)).join("\n");
  return { fields, body: body.replace(/^\n+/, "").trimEnd() };
}

/** A line such as `-- >8 --`: mostly dashes, with a pair of scissors among them. */
function isScissors(line: string): boolean {
  if (line.length > 200 || !/>8|8<|>%|%</.test(line)) return false;
  const visible = line.trim();
  const runs = visible.match(/(?:-|>8|8<|>%|%<)(?:-|>8|8<|>%|%<|\s)*/g) ?? [];
  const perforation = runs.join("");
  const gaps = perforation.replace(/\S/g, "").length;
  return visible.length >= 8 && visible.length < perforation.length * 3 && gaps * 2 < perforation.length;
}
