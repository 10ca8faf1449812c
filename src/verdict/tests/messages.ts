import type { Incident } from "../../model/observation.js";
import { MAX_ASSERTION_LINES, type TestResult } from "../../model/test-result.js";

/** One thing that a failure or a splat says, without the numbers that differ between like kernels. */
export interface Message {
  /** Numbered where one result says it several times. */
  text: string;
  /**
   * `expectation` and `assertion` are KUnit's, and only the second ends the test. `values` are what one of them
   * saw. `check` is a program's line about a failure, and `output` its last line otherwise.
   */
  kind: "expectation" | "assertion" | "values" | "check" | "output" | "signal" | "timeout" | "splat" | "stop";
  file: string | null;
}

const KUNIT_HEADING = /: (EXPECTATION|ASSERTION) FAILED at (?:\.\.?\/)*([^\s:]+):\d+/;
const CHECK = /\bFAIL(ED)?\b|Bail out!|Expected |Assertion |Error\b/;
const ENDING = /^(?:exit=(\d+)|(TIMEOUT)\b.*)$/;
const FIRST_SIGNAL_STATUS = 129;
const LAST_SIGNAL_STATUS = 192;

export function failureMessages({ detail }: TestResult): Message[] {
  return numbered(detail.some((line) => KUNIT_HEADING.test(line)) ? fromKunit(detail) : fromProgram(detail));
}

/** Whether the test may have had more to say than was kept. */
export function isCutShort({ detail }: TestResult): boolean {
  return detail.length >= MAX_ASSERTION_LINES;
}

/** One for each statement that printed a splat of one title, with its first sighting. */
export function splatMessages(incidents: Incident[]): (Message & { incident: Incident })[] {
  const statements = new Map(incidents.toReversed().map((one) => [statementOf(one), one]));
  return numbered(
    [...statements.values()].reverse().map((incident) => {
      const file = incident.splat?.file ?? null;
      return { text: `${file}: ${warningText(incident)}`, kind: "splat" as const, file, incident };
    }),
  );
}

export function stopMessage({ kind, summary }: Incident): Message {
  return { text: kind === "hang" ? kind : summary, kind: "stop", file: null };
}

/** What `WARN()` prints before its headline. */
export function warningText({ splat }: Incident): string {
  const [first = ""] = splat?.kind === "warning" ? splat.lines : [];
  return /^\s*WARNING: /.test(first) ? "" : withoutNumbers(first);
}

/** The line in the splat's file. It tells two statements of one kernel apart, and is never compared as it is. */
export function lineOf({ splat }: Incident): number | null {
  const after = splat?.file && splat.lines.join("\n").split(`${splat.file}:`)[1];
  return (after && Number.parseInt(after, 10)) || null;
}

/** Equal for the splats of one boot that one statement printed. */
export function statementOf(incident: Incident): string {
  return `${incident.splat?.file}:${lineOf(incident)}`;
}

function fromKunit(detail: string[]): Message[] {
  return detail.flatMap((line, index): Message[] => {
    const [, kind, file] = KUNIT_HEADING.exec(line) ?? [];
    if (!file) return [];
    const rest = detail.slice(index + 1);
    const end = rest.findIndex((next) => KUNIT_HEADING.test(next));
    const lines = end < 0 ? rest : rest.slice(0, end);
    return [
      {
        text: withoutNumbers(lines[0] ?? ""),
        kind: kind === "ASSERTION" ? "assertion" : "expectation",
        file,
      },
      { text: `saw ${withoutAddresses(lines.map((one) => one.trim()).join(" "))}`, kind: "values", file },
    ];
  });
}

function fromProgram(detail: string[]): Message[] {
  const [ending, status, timeout] = ENDING.exec(detail.at(-1) ?? "") ?? [];
  const lines = ending ? detail.slice(0, -1) : detail;
  const checks = lines.filter((line) => CHECK.test(line));
  const message = (kind: Message["kind"], text: string): Message => ({ text, kind, file: null });
  const bySignal = Number(status) >= FIRST_SIGNAL_STATUS && Number(status) <= LAST_SIGNAL_STATUS;
  return [
    ...checks.map((line) => message("check", withoutNumbers(line))),
    ...(checks.length > 0 ? [] : lines.slice(-1)).map((line) => message("output", withoutNumbers(line))),
    ...(bySignal ? [message("signal", `exit=${status}`)] : []),
    ...(timeout ? [message("timeout", timeout)] : []),
  ];
}

function numbered<T extends Message>(messages: T[]): T[] {
  const counts = new Map<string, number>();
  return messages.map((message) => {
    const count = (counts.get(message.text) ?? 0) + 1;
    counts.set(message.text, count);
    return { ...message, text: `${message.text} #${count}` };
  });
}

function withoutAddresses(text: string): string {
  return text.replace(/\b(?:0x)?[\da-f]{7,}\b/gi, "N").replace(/(\.\w+):\d+/g, "$1");
}

function withoutNumbers(text: string): string {
  return withoutAddresses(text.trim())
    .replace(/-?\b(?:0x[\da-f]+|\d+)\b/gi, "N")
    .replace(/\s+/g, " ");
}
