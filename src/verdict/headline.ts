import { culprit } from "../model/blame.js";
import type { AppliedPatch } from "../model/commit.js";
import type { Finding } from "../model/finding.js";
import { plural } from "../model/text.js";

/** What a finding's patch does, as a predicate: "breaks the build of lib/sort.c". */
function accusation(finding: Finding): string {
  const { name } = finding;
  switch (finding.kind) {
    case "test-failure":
      return `makes ${name} fail`;
    case "crash":
      return name === "boot" ? "crashes the kernel at boot" : `crashes the kernel in ${name}`;
    case "hang":
      return name === "boot" ? "hangs the kernel at boot" : `makes ${name} hang`;
    case "splat":
      return `causes a kernel splat in ${name}`;
    case "build-error":
      return `breaks the build (${name})`;
    case "build-warning":
      return `adds a build warning (${name})`;
    case "conflict":
      return finding.pull ? `has a merge conflict in ${name}` : `does not apply to ${name}`;
    case "mismatch":
      return `does not match its repository (${name})`;
    case "not-compiled":
      return finding.location
        ? `changes lines of ${name} that were not compiled`
        : `changes ${name}, which was not compiled`;
    case "check":
      return `has a finding from the ${finding.check ?? "static"} check (${name})`;
  }
}

/** One sentence on the first of these findings. Without `patches`, the series did not apply. */
export function headline([first, ...rest]: [Finding, ...Finding[]], patches: AppliedPatch[]): string {
  const more =
    rest.length > 0
      ? `, and there ${rest.length === 1 ? "is" : "are"} ${plural(rest.length, "more finding")}`
      : "";
  return `${first.pull ? "The pull request" : culprit(first, patches)} ${accusation(first)}${first.newSymptom ? " in a new way" : ""}${first.midway ? " until a later patch" : ""}${more}.`;
}
