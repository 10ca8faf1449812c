import { citation } from "../../model/commit.js";
import { listSome, plural } from "../../model/text.js";
import type { CollectedTag, Digest, DigestBranch, DigestItem, DigestQueue, ReadyItem } from "./digest.js";

// What the page and the mail both say.

const MAX_ENTRIES = 8;
const MAX_TAGS = 12;

/** The sections of series in their order, each with its heading and the words that follow its count. */
export const SECTIONS = [
  { key: "ready", heading: "Ready to apply", label: "ready" },
  { key: "nacked", heading: "Nacked, though no fault was found", label: "nacked" },
  { key: "failed", heading: "Failed, or shows a fault", label: "with a fault" },
  { key: "held", heading: "Replies held for approval", label: "held" },
  { key: "incomplete", heading: "Waiting for a part", label: "incomplete" },
  { key: "undecided", heading: "Not judged", label: "not judged" },
] as const;

export const FILES_UNKNOWN = "Shown since not all of its files are known.";

export function narrowedTo({ entries }: Digest): string | null {
  return entries.length > 0 ? `Narrowed to ${listSome(entries, MAX_ENTRIES)}.` : null;
}

/** "v2", "3 patches" and who posted it. */
export function factsOf({ author, version, patchCount }: DigestItem): string[] {
  return [
    author.name || author.email,
    `v${version}`,
    patchCount === null ? "pull request" : plural(patchCount, "patch", "patches"),
  ];
}

/** The verdict's reason, and the changed lines that tests ran unless the reason gives them. */
export function evidenceOf({ reason, lines }: ReadyItem): string {
  const isTold = !lines || new RegExp(`\\b${lines.executable} changed line`).test(reason);
  return isTold ? reason : `${reason} ${lines.text}.`;
}

export function testedOn({ base }: ReadyItem): string | null {
  return (
    base &&
    `Tested on ${citation({ id: base.commit, subject: base.subject })}${base.tree ? ` of ${base.tree}` : ""}.`
  );
}

export function tagLines({ tags, patchCount }: ReadyItem): string[] {
  const line = ({ kind, name, email, comment, patches }: CollectedTag): string => {
    const share = patches.length < (patchCount ?? 0) && `(${patches.length} of ${patchCount} patches)`;
    return [`${kind}:`, name, `<${email}>`, comment, share].filter(Boolean).join(" ");
  };
  if (tags.length === 0) return ["No review tags."];
  const rest = tags.length - MAX_TAGS;
  return [...tags.slice(0, MAX_TAGS).map(line), ...(rest > 0 ? [`And ${plural(rest, "more tag")}.`] : [])];
}

/** What there is to say of a branch beside its faults. */
export function branchRemarks({ state, reason, otherFaults }: DigestBranch): string[] {
  return [
    state === "untested" && "It has not moved since it was first seen.",
    state !== "broken" && reason,
    otherFaults > 0 && `It has ${plural(otherFaults, "open fault")} outside these entries.`,
  ].flatMap((remark) => remark || []);
}

export function queueRemarks({ reason, problems, otherProblems }: DigestQueue): string[] {
  return [
    problems.total + otherProblems === 0 && reason,
    otherProblems > 0 && `It has ${plural(otherProblems, "problem")} outside these entries.`,
  ].flatMap((remark) => remark || []);
}
