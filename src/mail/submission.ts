import { digest } from "../model/digest.js";
import { UsageError } from "../model/errors.js";
import type { BaseHints } from "../model/patch.js";
import type { Submission } from "../model/submission.js";
import { printable } from "../model/text.js";
import { type Assembly, describeMissing } from "./assemble.js";
import type { Mail } from "./message.js";
import type { Posting } from "./posting.js";
import { asPull, isPull, pullContent, versionKeys } from "./pulls.js";

export type Series = Assembly<Mail>;

/** The same whichever list carried the series, and with or without its cover letter. */
export function submissionId({ parts, own }: Assembly<Posting>): string {
  const ids = (parts.length > 0 ? parts : own).map(({ id, variant }) => (variant ? [id, variant] : id));
  return digest("mail", own[0]?.sender, ...ids);
}

/** The stable kernel that a backport is for. The same patch for two kernels is two series, not two versions. */
export function stableTarget({ own }: Assembly<Posting>): string {
  const prefixes = own.at(-1)?.prefixes ?? [];
  return prefixes.flatMap((word) => /\d+\.\d+/.exec(word)?.[0] ?? []).join();
}

export function changeIdOf(series: Series): string | null {
  return messagesOf(series).find((mail) => mail.trailers.changeId)?.trailers.changeId ?? null;
}

/** `lists` are the watched lists that carried the series. Throws UsageError when a part is missing. */
export function toSubmission(series: Series, lists: string[] = []): Submission {
  const pull = series.cover && isPull(series) && pullSubmission(series.cover, lists);
  if (pull) return pull;
  const patches = series.parts.flatMap((part) => part.patch ?? []);
  const [first] = series.parts;
  if (!series.complete || !first?.patch) {
    throw new UsageError(`the series "${printable(series.title)}" lacks ${describeMissing(series)}`);
  }
  const wasMailed = lists.length > 0 || series.parts.every((part) => part.hasMessageId);
  const { from } = (series.own[0] ?? first).posted;
  return {
    id: submissionId(series),
    lineage: digest(
      "mail",
      first.sender,
      stableTarget(series),
      changeIdOf(series) ?? first.title.toLowerCase(),
    ),
    version: series.version,
    title: series.title,
    author: from.email ? from : first.patch.author,
    origin: wasMailed
      ? {
          kind: "mail",
          lists,
          cover: series.cover?.posted ?? null,
          parts: series.parts.map((part) => part.posted),
        }
      : { kind: "local" },
    content: { kind: "patches", patches, hints: hintsOf(series) },
  };
}

/** Null for a message that is no pull request. */
export function pullSubmission(mail: Mail, lists: string[] = []): Submission | null {
  const content = pullContent(mail);
  const pull = asPull(mail);
  if (!content) return null;
  return {
    id: submissionId(pull),
    lineage: digest("mail", mail.sender, stableTarget(pull), versionKeys(mail)[0]),
    version: pull.version,
    title: pull.title,
    author: mail.posted.from,
    origin: { kind: "mail", lists, cover: mail.posted, parts: [] },
    content,
  };
}

function hintsOf(series: Series): BaseHints {
  const messages = messagesOf(series);
  const ownIds = new Set(messages.map((mail) => mail.id));
  const prerequisites = messages
    .flatMap((mail) => mail.trailers.prerequisites)
    .filter(({ id }) => !ownIds.has(id));
  return {
    baseCommit: messages.find((mail) => mail.trailers.baseCommit)?.trailers.baseCommit ?? null,
    prefixes: [...new Set(messages.slice(0, 2).flatMap((mail) => mail.prefixes))],
    prerequisites: [...new Map(prerequisites.map((one) => [`${one.kind} ${one.id}`, one])).values()],
  };
}

function messagesOf({ cover, parts }: Series): Mail[] {
  return cover ? [cover, ...parts] : parts;
}
