import type { PullContent } from "../model/pull.js";

export type PullRequest = Pick<PullContent, "url" | "ref" | "since" | "tip">;

const MAX_PROSE = 200_000;
const MAX_ADDRESS = 1000;
/** A mail client that breaks a line inside a word does so no earlier than this. */
const WRAP_COLUMN = 68;

const SINCE = /\bfollowing\s+changes\s+since\s+commit\s+([\da-f]{12,40})\b/i;
const AVAILABLE = /\bavailable\s+(?:in|from)\s+the\s+git\s+repo(?:sitory)?\s+at\b:?\s*/i;
/** The tip tree's own script, and requests written by hand. */
const BY_HAND = /\bpull\b[^:]{0,200}?\b(?:from|at):?\s+(?=<?(?:git|https?|ssh):\/\/)/i;
const TIP = /(?:\bfetch\s+changes\s+up\s+to|# HEAD:|^[ \t]*up to)\s+([\da-f]{12,40})\b/im;
const END_OF_ADDRESS = /\n[^\S\n]*(?:\n|for you to fetch|# HEAD:|-{4}|\S{1,10}:\/\/)/i;

/** What `git request-pull` wrote, in any of its forms. A quoted request is somebody else's. */
export function readPullRequest(prose: string, subjectSaysPull: boolean): PullRequest | null {
  const text = prose.slice(0, MAX_PROSE).replace(/^[ \t]*>.*/gm, "");
  const marker = AVAILABLE.exec(text) ?? (subjectSaysPull ? BY_HAND.exec(text) : null);
  if (!marker) return null;
  const since = SINCE.exec(text.slice(0, marker.index))?.[1]?.toLowerCase() ?? null;
  if (!since && !subjectSaysPull) return null;
  const rest = text.slice(marker.index + marker[0].length).slice(0, MAX_ADDRESS);
  const [url, ...words] = wordsOf(rest.split(END_OF_ADDRESS, 1)[0] ?? "");
  if (!url) return null;
  const ref = words
    .join(" ")
    .replace(/^\((.*)\)$/, "$1")
    .replace(/^tag /, "tags/");
  const tip = TIP.exec(rest)?.[1]?.toLowerCase() ?? null;
  return { url: url.replace(/^<(.*)>$/, "$1"), ref: ref || "HEAD", since, tip };
}

/** The URL and the ref, wherever a mail client broke the line. */
function wordsOf(paragraph: string): string[] {
  const words: string[] = [];
  const lines = paragraph
    .replace(/\\\s*\n/g, " ")
    .trim()
    .split(/\s*\n\s*/);
  let left = lines.join(" ").split(/\s+/).length;
  let isBroken = false;
  for (const line of lines) {
    const [first = "", ...others] = line.split(/\s+/);
    // Two words are a URL and a ref, so only a word too many is the rest of another.
    if (isBroken && words.length + left > 2) words.push(`${words.pop()}${first}`, ...others);
    else if (words.length < 2) words.push(first, ...others);
    else break;
    left -= others.length + 1;
    isBroken = /[/_-]$/.test(line) || line.length >= WRAP_COLUMN;
  }
  return words;
}
