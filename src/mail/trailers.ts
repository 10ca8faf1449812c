import type { Prerequisite } from "../model/patch.js";

/** What one message says about its series. */
export interface Trailers {
  baseCommit: string | null;
  /** b4's id, which all versions of a series share. */
  changeId: string | null;
  prerequisites: Prerequisite[];
}

const MAX_PREREQUISITES = 2000;
const MAX_LINE = 1000;
const TRAILER =
  /^(base-commit|change-id|based-on|depends-on|prerequisite-(?:patch|message|change)-id):\s*(\S+)/i;
/** A bare "based on" is left out: it as often gives credit for an idea, or names the version before. */
const DEPENDS =
  /\b(?:depends[- ](?:up)?on|dependent on|a dependency on|(?:(?:re)?based|appl(?:y|ies|ied)|buil(?:ds|t)|goes|sits) on top of)\b/i;
/** The link may follow a title, on the label's line or the next. */
const FOOTNOTE = /^ {0,8}(?:Link: )?(\[\w{1,3}\])[^\n[]{0,200}?(?:\n[ \t]{0,9})?<?(http\S+)/gm;
const DENIAL = /(?:\bnot|n't|\bno longer|\bnever)\s+(?:\w+\s+){0,2}(?:depend|appl|(?:re)?based|buil)/i;
/** "FOO depends on PCI" is Kconfig's sense of the word, unless the sentence goes on to speak of patches. */
const ON_SYMBOL = /\bdepend\w* (?:up)?on\s+["'`]?[A-Z][A-Z\d_]+\b(?![\s\S]{0,80}\b(?:series|patch))/;
const LINK = /https?:\/\/[^\s<>"\])]+/g;

/** `lines` is the whole body. A diff's own lines are never taken, since each starts with a mark. */
export function readTrailers(lines: string[], prose: string): Trailers {
  const trailers: Trailers = { baseCommit: null, changeId: null, prerequisites: [] };
  for (const line of lines) {
    const [, name, value = ""] = TRAILER.exec(line.slice(0, MAX_LINE)) ?? [];
    const key = name?.toLowerCase();
    if (key === "base-commit") {
      trailers.baseCommit = /^[0-9a-f]{7,64}\b/i.exec(value)?.[0].toLowerCase() ?? trailers.baseCommit;
    } else if (key === "change-id" && !/^I[0-9a-f]{40}$/.test(value)) trailers.changeId = value;
    else if (key === "prerequisite-change-id") trailers.prerequisites.push({ kind: "change-id", id: value });
    else if (key === "prerequisite-patch-id" && /^[0-9a-f]{40}$/.test(value)) {
      trailers.prerequisites.push({ kind: "patch-id", id: value });
    } else if (key === "prerequisite-message-id" || key === "based-on" || key === "depends-on") {
      const id = messageIdIn(value);
      if (id) trailers.prerequisites.push({ kind: "message-id", id });
    }
  }
  if (trailers.prerequisites.length === 0) {
    trailers.prerequisites = linkedDependencies(prose).map((id) => ({ kind: "message-id", id }));
  }
  trailers.prerequisites = trailers.prerequisites.slice(0, MAX_PREREQUISITES);
  return trailers;
}

/** The Message-ID in `<id>`, a bare id or an archive's URL. */
export function messageIdIn(text: string): string | null {
  const bare = text.replace(/^<|>$/g, "");
  if (!/^https?:\/\//.test(bare)) return /^[^\s<>@]+@[^\s<>]+$/.test(bare) ? bare : null;
  try {
    const segments = new URL(bare).pathname.split("/").map(decodeURIComponent);
    return segments.find((segment) => /^[^\s<>@]+@[^\s<>]+$/.test(segment)) ?? null;
  } catch {
    return null;
  }
}

/** Archive links in a sentence that says "depends on", given there or in a footnote such as `[1]`. */
function linkedDependencies(prose: string): string[] {
  const text = prose.slice(0, 100_000).replace(/^>.*/gm, "");
  const footnotes = new Map<string, string>();
  for (const [, label = "", link = ""] of text.matchAll(FOOTNOTE)) footnotes.set(label, link);
  const links = text
    .split(/(?<=\.)\s|(?<!:)\n\n/)
    .filter((sentence) => DEPENDS.test(sentence) && !DENIAL.test(sentence) && !ON_SYMBOL.test(sentence))
    .map((sentence) => sentence.slice(sentence.search(DEPENDS)).slice(0, MAX_LINE))
    // What follows a trailer's name or a footnote's label is no longer part of the sentence.
    .map((sentence) => sentence.split(/\n(?:[A-Z][\w-]{1,30}: |---)/)[0] ?? "")
    .flatMap((sentence) => [
      ...(sentence.match(/\[\w{1,3}\]/g) ?? []).flatMap((label) => footnotes.get(label) ?? []),
      ...(sentence.replace(/^ {0,8}\[\w{1,3}\].*/gm, "").match(LINK) ?? []),
    ]);
  return [...new Set(links.flatMap((link) => messageIdIn(link.replace(/[.,;>]{1,3}$/, "")) ?? []))];
}
