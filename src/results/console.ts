import { printable } from "../model/text.js";

const CLOCK = String.raw`\d\d:\d\d:\d\d(?:[.,]\d{1,9})?`;

/** What printk, dmesg, syslog, CI systems and mail put before a line. Each takes its separator and no indentation. */
const PREFIX = new RegExp(
  `^(?:${[
    String.raw`\s{0,16}(?:<\d{1,3}>)?\[ {0,8}\d{1,10}\.\d{1,9} ?\](?:\[ {0,8}[TC]\d{1,10} ?\])? ?`,
    String.raw`\s{0,16}\[ {0,8}[TC]\d{1,10}\] ?`,
    String.raw`<\d{1,3}>`,
    "> ?",
    "(?:kern|user) {0,4}:[a-z]{3,6} {0,3}: ",
    String.raw`\s{0,16}\[(?:\w{3} \w{3} [ \d]\d |\d{4}-\d\d-\d\d[T ])?${CLOCK}(?: \d{4}|Z)?\] ?`,
    String.raw`\w{3} [ \d]\d ${CLOCK} \S{1,64} kernel: `,
    String.raw`(?:\d{4}-\d\d-\d\d[T ])?${CLOCK}(?:Z|[+-]\d\d:?\d\d)? (?:\S{1,64} kernel: )?`,
  ].join("|")}){1,4}`,
);

const UNPRINTABLE = /[^\t\x20-\x7e]/;

/** Each line goes to the KTAP parser and the splat parser in turn. */
let latest = { raw: "", text: "" };

/** A console line as the kernel or the test wrote it: no prefix, colour or trailing blanks. */
export function consoleText(raw: string): string {
  if (raw === latest.raw) return latest.text;
  const line = UNPRINTABLE.test(raw)
    ? printable(raw)
        .replace(/^\ufeff/, "")
        .replaceAll("\u00a0", " ")
    : raw;
  latest = { raw, text: line.replace(PREFIX, "").trimEnd() };
  return latest.text;
}

/** A pattern for prefixes like this one, whatever their numbers. */
export function prefixLike(sample: string): RegExp {
  const literal = sample.replace(/(?<=\S )\s+$/, "").replace(/[\\^$.*+?()[\]{}|]/g, "\\$&");
  return new RegExp(`^${literal.replace(/ *\d+/g, " *\\d+")}`);
}

/** The width of a line's indentation. */
export function indentOf(line: string): number {
  let width = 0;
  for (let at = 0; line[at] === " " || line[at] === "\t"; at++) width += line[at] === " " ? 1 : 8;
  return width;
}
