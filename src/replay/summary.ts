import { type Report, Verdict } from "../model/report.js";
import { percentile } from "../model/statistics.js";
import { printable } from "../model/text.js";
import type { Draft } from "../reporters/reporter.js";
import type { PastMail } from "./past-mail.js";

/** One entry of `replay --json`. */
export interface Replayed extends Report {
  subject: string;
  version: number;
  messageId: string;
  seconds: number;
  mail: Pick<Draft, "disposition" | "reason">;
  folder: string;
}

interface Summary {
  messages: number;
  /** With the incomplete ones. */
  found: number;
  incomplete: number;
  /** Fewer than the complete ones after `--subject`. */
  replayed: number;
  applied: number;
  verdicts: Record<string, number>;
  /** Over the series that were built. Null where none was. */
  seconds: { median: number; p90: number; longest: number } | null;
  mails: { sent: number; held: number };
}

const LABELS = { send: "mail", hold: "held", record: "-" };

export function summarize(past: PastMail, series: Replayed[]): Summary {
  const count = (matches: (one: Replayed) => boolean): number => series.filter(matches).length;
  const times = series.flatMap(({ profiles, seconds }) => (profiles.length > 0 ? seconds : []));
  const timeAt = (share: number): number => percentile(times, share) ?? 0;
  return {
    messages: past.messages,
    found: past.series.length + past.incomplete.length,
    incomplete: past.incomplete.length,
    replayed: series.length,
    applied: count(({ tip }) => tip !== null),
    verdicts: Object.fromEntries(
      Verdict.options.map((name) => [name, count(({ verdict }) => verdict === name)]),
    ),
    seconds: times.length > 0 ? { median: timeAt(0.5), p90: timeAt(0.9), longest: timeAt(1) } : null,
    mails: {
      sent: count(({ mail }) => mail.disposition === "send"),
      held: count(({ mail }) => mail.disposition === "hold"),
    },
  };
}

export function seriesLine({ verdict, seconds, mail, version, subject }: Replayed): string {
  const time = duration(seconds).padStart(7);
  return `${verdict.padEnd(12)} ${time}  ${LABELS[mail.disposition].padEnd(4)}  v${version} ${printable(subject)}`;
}

export function summaryTable({ seconds, mails, ...counts }: Summary): string {
  const rows: (readonly [string, string | number])[] = [
    ["Messages", counts.messages],
    ["Series found", counts.found],
    ["  incomplete", counts.incomplete],
    ["  replayed", counts.replayed],
    ["  applied", counts.applied],
    ["Verdicts", ""],
    ...Object.entries(counts.verdicts).map(([verdict, count]) => [`  ${verdict}`, count] as const),
    ["Time to verdict, if built", ""],
    ["  median", seconds ? duration(seconds.median) : "-"],
    ["  90th percentile", seconds ? duration(seconds.p90) : "-"],
    ["  longest", seconds ? duration(seconds.longest) : "-"],
    ["Mails that would go out", mails.sent],
    ["Mails held for an operator", mails.held],
  ];
  return rows.map(([label, value]) => `${label.padEnd(28)}${String(value).padStart(8)}`.trimEnd()).join("\n");
}

function duration(seconds: number): string {
  const whole = Math.round(seconds);
  return whole < 60 ? `${whole}s` : `${Math.floor(whole / 60)}m${String(whole % 60).padStart(2, "0")}s`;
}
