import { citation } from "../../model/commit.js";
import { describeGap } from "../../model/gap.js";
import type { Base } from "../../model/placement.js";
import type { PullContent } from "../../model/pull.js";
import type { ProfileSummary, Report } from "../../model/report.js";
import type { Submission } from "../../model/submission.js";
import type { Counts } from "../../model/test-result.js";
import { listSome, plural } from "../../model/text.js";
import { change } from "./change.js";
import { rangeDiffSummary } from "./range-diff.js";
import { wrap } from "./wrap.js";

const MAX_NAMES = 3;
const MAX_SENTENCES = 5;

/** The base, and what ran on it. */
export function overview(report: Report, content?: Submission["content"]): string[] {
  const tested = report.profiles.filter(({ counts }) => counts);
  const tools = new Set(report.profiles.flatMap(({ toolchain }) => toolchain?.split("+") ?? []));
  return [
    ...(content?.kind === "pull" && report.base ? wrap(describePull(content), "Pull:   ") : []),
    ...(report.base ? wrap(describeBase(report.base), "Base:   ") : []),
    ...(tools.size > 0 ? wrap([...tools].join(", "), "Tools:  ") : []),
    ...tested.flatMap((profile, index) =>
      wrap(describeCounts(profile), index === 0 ? "Tests:  " : "        "),
    ),
    ...change(report),
  ];
}

/** How the tests changed, what else was learnt, and what was not covered. */
export function remarks(report: Report): string[] {
  const { sinceVersion: since } = report;
  const lists: [string, string[]][] = [
    ["Fixed", report.fixed],
    ["New tests", report.added],
    ["Removed tests", report.removed],
    ["Now skipped", report.newlySkipped],
    ["Already failing on the base", report.alreadyFailing],
    ["Flaky on the base", report.flaky],
    ["Not confirmed", report.unconfirmed],
    [`Fixed since v${since?.version}`, since?.fixed ?? []],
    [`New since v${since?.version}`, since?.new ?? []],
  ];
  // An inconclusive verdict's first line has said why already.
  const told = report.profiles.find(({ inconclusive }) => inconclusive)?.inconclusive?.reason;
  const notCovered = report.notCovered.filter(
    (gap) => !(told && report.reason.includes(told) && gap.includes(told)),
  );
  // However much else there is to say, the reader must learn how many suites were left out.
  const always = report.gaps.filter(({ cause }) => cause === "out-of-reach").map(describeGap);
  const gaps = notCovered.filter((gap, index) => index < MAX_SENTENCES || always.includes(gap));
  if (notCovered.length > gaps.length) gaps.push(`And ${notCovered.length - gaps.length} more.`);
  return [
    ...lists.flatMap(([label, names]) =>
      names.length > 0 ? wrap(listSome(names, MAX_NAMES), `${label}: `, "  ") : [],
    ),
    ...rangeDiffSummary(since?.rangeDiff),
    ...report.notes.slice(0, MAX_SENTENCES).flatMap((note) => wrap(note, "Note: ", "  ")),
    ...(gaps.length > 0 ? wrap(gaps.join(" "), "Not covered: ", "  ") : []),
  ];
}

function describePull({ url, ref, tip }: PullContent): string {
  return `${url} ${ref}${tip ? `, up to ${tip.slice(0, 12)}` : ""}`;
}

function describeBase({ trusted, subject, tree, reason, prerequisites, missing }: Base): string {
  return [
    `${citation({ id: trusted, subject })}${tree ? ` of ${tree}` : ""}, since ${reason}`,
    ...(prerequisites.length > 0 ? [`with ${plural(prerequisites.length, "prerequisite")}`] : []),
    ...(missing.length > 0 ? [`the bot lacks ${missing.join(" and ")}`] : []),
  ].join("; ");
}

function describeCounts({ profile, counts, baseCounts }: ProfileSummary): string {
  const { pass, fail, skip } = counts as Counts;
  const base = baseCounts ? ` (base: ${baseCounts.pass}, ${baseCounts.fail}, ${baseCounts.skip})` : "";
  return `${profile}: ${pass} passed, ${fail} failed, ${skip} skipped${base}`;
}
