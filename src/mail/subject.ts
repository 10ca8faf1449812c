export interface Subject {
  /** Without the bracketed prefixes. */
  title: string;
  reply: boolean;
  /** The prefix says PATCH, RFC or RESEND, or gives a version. */
  tagged: boolean;
  pull: boolean;
  version: number | null;
  /** The n and N of `n/N`. */
  number: number | null;
  total: number | null;
  /** The other words of the prefix, such as `net-next`. */
  prefixes: string[];
}

const MAX_SUBJECT = 1000;
const REPLY_MARK = /^(?:re|aw|sv|antw|odp|fwd?|forwarded|回复|回覆|答复|转发)(?: ?\[\d+\]|\^\d+)? ?[:：] ?/i;
const BRACKET = /^\[([^\]]*)\][ :]*/;
const LOST_BRACKET = /^(?:PATCH|RFC|RESEND)[^[\]:]{0,40}\]/;
const NUMBERING = /(?<![\d./])(\d{1,6}) ?(?:\/| of ) ?(\d{1,6})(?![\d/]|\.\d)/i;
const TAGS = /^(?:(?:patch(?:es|set)?|rfc|rft|resend|resent|repost)[-_/+:]?)+$/i;
const VERSION = /^(.*?)[-_.]?v(\d{1,3})(\.\d{1,2})?$/i;

export function parseSubject(line: string): Subject {
  let rest = line.slice(0, MAX_SUBJECT).replace(/\s+/g, " ").trim();
  if (LOST_BRACKET.test(rest)) rest = `[${rest}`;
  const subject: Subject = {
    title: "",
    reply: false,
    tagged: false,
    pull: false,
    version: null,
    number: null,
    total: null,
    prefixes: [],
  };
  for (;;) {
    const bracket = BRACKET.exec(rest);
    const found = bracket ?? REPLY_MARK.exec(rest) ?? /^(?:RESEND|RFC):? (?=\[)/i.exec(rest);
    if (!found) break;
    if (bracket) readBracket(bracket[1] ?? "", subject);
    // "[PATCH] Re: a bug" is a patch that kept the subject of the report.
    else if (!subject.tagged && REPLY_MARK.test(rest)) subject.reply = true;
    rest = rest.slice(found[0].length);
  }
  subject.title = rest;
  subject.pull ||= !subject.tagged && /^(?:git pull|pull[- ]request|please pull)\b/i.test(rest);
  return subject;
}

function readBracket(text: string, subject: Subject): void {
  const numbering = subject.total === null ? NUMBERING.exec(text) : null;
  if (numbering && Number(numbering[2]) > 0) {
    subject.number = Number(numbering[1]);
    subject.total = Number(numbering[2]);
  }
  const words = (numbering ? text.replace(NUMBERING, " ") : text).replace(/\b(v) (?=\d+\b(?!\.))/i, "$1");
  for (const word of words.split(/[ ,;[()]+/)) readWord(word, subject);
}

function readWord(word: string, subject: Subject): void {
  const [, before = "", version, minor] = VERSION.exec(word) ?? [];
  // "v6.1" names a kernel, and "riscv64" or "ipv6" no version; "v2.1" is a small reroll.
  const isKernel = minor !== undefined && Number(version) > 2;
  if (version !== undefined && !isKernel && (before === "" || TAGS.test(before))) {
    subject.version ??= Number(version);
    subject.tagged = true;
  } else if (version !== undefined && !minor && /[-_]v\d+$/i.test(word)) {
    subject.version ??= Number(version);
    readWord(before, subject);
  } else if (TAGS.test(word)) subject.tagged = true;
  else if (/^patch[-_/:]./i.test(word)) {
    subject.tagged = true;
    readWord(word.slice("patch-".length), subject);
  } else if (/^(?:git-?)?pull(?:-request)?$/i.test(word)) subject.pull = true;
  else if (/\w/.test(word)) subject.prefixes.push(word);
}
