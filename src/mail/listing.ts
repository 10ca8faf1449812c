import { plural, printable } from "../model/text.js";
import { type Assembly, assemble, describeMissing } from "./assemble.js";
import type { Mail } from "./message.js";
import { type Posting, toPosting } from "./posting.js";
import { readMessages } from "./read.js";

interface Listed extends Posting {
  messageId: string | null;
  from: string;
  patchId: string | null;
  baseCommit: string | null;
}

/** Like `readSeries`, but holds no diffs, so that an archive of any size fits in memory. */
export async function listSeries(paths: string[]): Promise<Assembly<Listed>[]> {
  return assemble(await readMessages(paths, toListed));
}

function toListed(mail: Mail): Listed {
  const listed: Listed = {
    ...toPosting(mail),
    messageId: mail.hasMessageId ? mail.id : null,
    from: mail.posted.from.email,
    patchId: mail.patch?.patchId ?? null,
    baseCommit: mail.trailers.baseCommit,
  };
  // A piece cut from a string keeps the whole string alive; a copy does not.
  return JSON.parse(JSON.stringify(listed));
}

export function seriesJson(series: Assembly<Listed>): object {
  return {
    subject: series.title,
    from: series.own[0]?.from,
    version: series.version,
    total: series.total,
    complete: series.complete,
    missing: series.missing,
    cover: series.cover?.messageId ?? null,
    patches: series.parts.map((part) => part.messageId),
    patchIds: series.parts.map((part) => part.patchId),
    baseCommit: baseCommitOf(series),
  };
}

export function seriesText(series: Assembly<Listed>): string {
  const base = baseCommitOf(series);
  const facts = [
    `v${series.version}`,
    plural(series.total, "patch", "patches"),
    series.own[0]?.from && `from ${series.own[0].from}`,
    base && `base ${base.slice(0, 12)}`,
    !series.complete && `INCOMPLETE: lacks ${describeMissing(series)}`,
  ];
  const parts = series.parts.map((part) => {
    const inherited = series.own.includes(part) ? "" : ` (from v${part.version ?? 1})`;
    return `  ${part.number ?? 1}/${series.total} ${part.title}${inherited}`;
  });
  return [series.title, `  ${facts.filter(Boolean).join(", ")}`, ...parts].map(printable).join("\n");
}

function baseCommitOf({ cover, parts }: Assembly<Listed>): string | null {
  return [cover, ...parts].find((message) => message?.baseCommit)?.baseCommit ?? null;
}
