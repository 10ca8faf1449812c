import { plural } from "../../model/text.js";
import { paragraphsToText, wrap } from "../reply/wrap.js";
import type { Digest, DigestBranch, DigestItem, DigestQueue, ReadyItem, Section } from "./digest.js";
import {
  branchRemarks,
  evidenceOf,
  FILES_UNKNOWN,
  factsOf,
  narrowedTo,
  queueRemarks,
  SECTIONS,
  tagLines,
  testedOn,
} from "./wording.js";

// Whatever a mail said is indented here, so that none of it can pass for a heading, a diff or a command to the bot.
const INDENT = "  ";
const MAX_TITLE = 200;

type Link = (id: string | null) => string[];

/** The counts that are not zero, such as "1 broken branch" and "3 ready". Empty when there is nothing to say. */
export function headlines(digest: Digest): string[] {
  const broken = digest.branches.filter(({ faults }) => faults.items.some(({ fixedAt }) => !fixedAt)).length;
  const problems = digest.queues.reduce((sum, queue) => sum + queue.problems.total, 0);
  const faultsFixed = digest.branches
    .flatMap(({ faults }) => faults.items)
    .filter(({ fixedAt }) => fixedAt).length;
  return [
    broken > 0 && plural(broken, "broken branch", "broken branches"),
    faultsFixed > 0 && `${plural(faultsFixed, "fault")} fixed`,
    problems > 0 && plural(problems, "queue problem"),
    ...SECTIONS.map(({ key, label }) => digest[key].total > 0 && `${digest[key].total} ${label}`),
  ].flatMap((count) => count || []);
}

/** The body of the mail. `url` is the dashboard's, where that is public. */
export function digestText(digest: Digest, url: string | undefined): string {
  const link: Link = (id) => {
    if (!id) return [];
    return [INDENT + (url ? `${url}/series/${encodeURIComponent(id)}` : `Id: ${id}`)];
  };
  const paragraphs = [
    wrap([...digest.notices, narrowedTo(digest)].join(" ")).filter(Boolean),
    ...part(
      "Watched branches",
      digest.branches.map((branch) => branchLines(branch, link)),
    ),
    ...part(
      "Pending series, tested together",
      digest.queues.map((queue) => queueLines(queue, link)),
    ),
    ...SECTIONS.flatMap(({ key, heading }) => {
      const section: Section<DigestItem | ReadyItem> = digest[key];
      const items = section.items.map((item) => itemLines(item, link));
      return part(`${heading} (${section.total})`, [...items, ...rest(section).map((line) => [line])]);
    }),
  ];
  return paragraphsToText(paragraphs);
}

function part(heading: string, items: string[][]): string[][] {
  return items.length > 0 ? [[heading, "=".repeat(heading.length)], ...items] : [];
}

function rest({ total, items }: Section<unknown>): string[] {
  return total > items.length ? [`And ${total - items.length} more.`] : [];
}

function indented(sentences: (string | null | false)[], prefix = ""): string[] {
  return sentences.flatMap((text) => (text ? wrap(text, INDENT + prefix) : []));
}

function headline(state: string, text: string): string[] {
  return wrap(text, `* [${state.replace("-", " ")}] `, INDENT);
}

function itemLines(item: DigestItem | ReadyItem, link: Link): string[] {
  const head = [
    ...headline(item.state, item.title.slice(0, MAX_TITLE) || "(no subject)"),
    ...indented([factsOf(item).join(", "), item.filesUnknown && FILES_UNKNOWN]),
  ];
  if (!("tags" in item)) return [...head, ...indented([item.reason]), ...link(item.id)];
  return [
    ...head,
    ...indented(item.cautions, "! "),
    ...indented([evidenceOf(item), testedOn(item)]),
    ...tagLines(item).flatMap((line) => wrap(line, INDENT, INDENT + INDENT)),
    ...link(item.id),
    ...command(item.command),
  ];
}

function command(line: string | null): string[] {
  return line ? [`${INDENT}${INDENT}${line}`] : [];
}

function branchLines(branch: DigestBranch, link: Link): string[] {
  return [
    ...headline(branch.state, `${branch.name} at ${branch.tip.slice(0, 12)}`),
    ...indented(branchRemarks(branch)),
    ...branch.faults.items.flatMap(({ sentence, fixedAt, filesUnknown, submissionId }) => [
      ...indented([`${fixedAt ? "Fixed" : "Open"}: ${sentence} ${filesUnknown ? FILES_UNKNOWN : ""}`], "- "),
      ...link(submissionId).map((line) => INDENT + line),
    ]),
    ...indented(rest(branch.faults)),
    ...(branch.faults.total > 0 ? [] : link(branch.submissionId)),
  ];
}

function queueLines(queue: DigestQueue, link: Link): string[] {
  return [
    ...headline(
      queue.verdict ?? "testing",
      `${queue.name} with ${plural(queue.series.length, "series", "series")}`,
    ),
    ...indented(queueRemarks(queue)),
    ...indented(
      queue.problems.items.map(({ sentence }) => sentence),
      "- ",
    ),
    ...indented(rest(queue.problems)),
    ...link(queue.submissionId),
    ...command(queue.command),
  ];
}
