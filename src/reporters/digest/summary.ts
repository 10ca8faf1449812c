import { filesOf } from "../../git/apply/diff.js";
import { touchedPaths } from "../../model/commit.js";
import { messagesOf } from "../../model/mail-origin.js";
import type { Patch } from "../../model/patch.js";
import type { Report } from "../../model/report.js";
import { reviewTagsIn } from "../../model/review-tag.js";
import type { BranchOrigin, Submission } from "../../model/submission.js";
import { listSome } from "../../model/text.js";
import { isProblem } from "../../policy/filters.js";
import { lineCount } from "../line-counts.js";
import { howToApply } from "./command.js";
import type { ReadyItem } from "./digest.js";
import type { Files } from "./scope.js";
import type { Taggable } from "./tags.js";

const MAX_PREREQUISITES = 3;

/** The little that a digest needs of a series and its report, which together may be megabytes. */
export interface Summary {
  /** Set for a push to a watched branch. */
  branch: BranchOrigin | null;
  section: "ready" | "failed" | "undecided";
  head: Pick<ReadyItem, "id" | "title" | "version" | "author" | "patchCount" | "state" | "reason">;
  details: Pick<ReadyItem, "base" | "lines" | "cautions" | "command">;
  files: Files;
  taggable: Taggable;
}

/** With no report, the series is being tested. */
export function summarize(submission: Submission, report: Report | null): Summary {
  const { id, title, version, author, origin, content } = submission;
  const patches = content.kind === "patches" ? content.patches : null;
  const applied = touchedPaths(report?.patches ?? []);
  const { command, caution } = howToApply(submission);
  return {
    branch: origin.kind === "branch" ? origin : null,
    section: sectionOf(report),
    head: {
      ...{ id, title, version, author },
      patchCount: patches?.length ?? null,
      state: report?.verdict ?? "testing",
      reason: report?.reason ?? "It is being tested.",
    },
    details: {
      base: report?.base
        ? { commit: report.base.trusted, subject: report.base.subject, tree: report.base.tree }
        : null,
      lines: report && linesRun(report),
      cautions: [...cautionsOf(submission, report), ...(caution ? [caution] : [])],
      command,
    },
    files: { paths: applied.length > 0 ? applied : pathsIn(patches ?? []), complete: true },
    taggable: {
      messages: (origin.kind === "mail" ? messagesOf(origin) : []).map(({ messageId, subject }) => ({
        messageId,
        subject,
      })),
      patches: (patches ?? []).map(({ body }) => reviewTagsIn(body)),
    },
  };
}

/** For patches that have no commits to ask. */
export function pathsIn(patches: Patch[]): string[] {
  const files = patches.flatMap(filesOf);
  return [
    ...new Set(files.flatMap(({ oldPath, newPath }) => [oldPath, newPath].flatMap((path) => path ?? []))),
  ];
}

/** A conflict on a base that the bot guessed, or a failure that was not confirmed, neither blames nor clears. */
function sectionOf(report: Report | null): Summary["section"] {
  if (!report) return "undecided";
  if (isProblem(report)) return "failed";
  const isClear = ["pass", "built", "warn"].includes(report.verdict) && report.unconfirmed.length === 0;
  return isClear ? "ready" : "undecided";
}

function linesRun(report: Report): ReadyItem["lines"] {
  const text = lineCount(report);
  if (!text || !report.lines) return null;
  const { run, executable, atLeast } = report.lines;
  return { run, executable, atLeast, text };
}

function cautionsOf({ origin }: Submission, report: Report | null): string[] {
  const subjects = origin.kind === "mail" ? messagesOf(origin).map(({ subject }) => subject) : [];
  const { prerequisites = [], missing = [] } = report?.base ?? {};
  const needed = prerequisites.map(({ subject }) => `"${subject}"`);
  return [
    subjects.some((subject) => /^(\[[^\]]*\] ?)*\[[^\]]*\bRFC/i.test(subject)) && "It is posted as an RFC.",
    needed.length > 0 && `Apply first what it was tested on top of: ${listSome(needed, MAX_PREREQUISITES)}.`,
    missing.length > 0 &&
      `It was tested without ${listSome(missing, MAX_PREREQUISITES)}, which the bot lacks.`,
  ].flatMap((caution) => caution || []);
}
