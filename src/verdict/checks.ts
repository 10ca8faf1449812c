import { factsOf, type Remark } from "../model/evidence.js";
import type { Finding } from "../model/finding.js";
import { plural, printable } from "../model/text.js";
import { newDiagnostics } from "./diagnostics.js";
import type { JobFacts, Judgement } from "./judge.js";

export const MAX_FINDINGS_A_CHECK = 50;
const MAX_EVIDENCE_LINES = 6;
const MAX_WIDTH = 300;

/** The source line stands for the function, to tell one remark from another with the same words. */
export function newRemarks(before: Remark[], after: Remark[]): Remark[] {
  const [old = [], now = []] = [before, after].map((remarks) =>
    remarks.map((remark) => ({ ...remark, function: remark.evidence[0] ?? "", remark })),
  );
  return newDiagnostics(old, now).map(({ remark }) => remark);
}

export function judgeChecks({ facts, patches, profile }: JobFacts): Judgement[] {
  return factsOf(facts, "check").map(({ check, of, remarks }) => {
    const blamed = of === "files" ? lastingRemarks(remarks, patches.length) : remarks;
    const more = blamed.length - MAX_FINDINGS_A_CHECK;
    return {
      findings: blamed.slice(0, MAX_FINDINGS_A_CHECK).map((remark) => findingFor(remark, check, profile)),
      notes: more > 0 ? [`${check} has ${plural(more, "more finding")}, listed in ${check}.log.`] : [],
    };
  });
}

/** What a tool says of the tip and not of the base, each as of the patch that last brought it in. */
function lastingRemarks(remarks: Remark[], tipStep: number): Remark[] {
  const at = (step: number): Remark[] => remarks.filter((remark) => remark.step === step);
  let remaining = newRemarks(at(0), at(tipStep));
  const blamed: Remark[] = [];
  for (let step = tipStep; step > 0 && remaining.length > 0; step--) {
    const introduced = newRemarks(at(step - 1), at(step));
    const fixedLater = newRemarks(remaining, introduced);
    const lasting = introduced.filter((one) => !fixedLater.includes(one));
    remaining = newRemarks(lasting, remaining);
    blamed.unshift(...lasting);
  }
  return blamed;
}

function findingFor(
  { step, file, line, text, evidence, reproduce }: Remark,
  check: string,
  profile: string,
): Finding {
  const tidy = (words: string): string => printable(words.slice(0, MAX_WIDTH));
  return {
    kind: "check",
    check,
    name: file ?? "commit message",
    patch: step,
    profiles: [profile],
    summary: tidy(text),
    evidence: evidence.slice(0, MAX_EVIDENCE_LINES).map(tidy),
    ...(file && line && { location: { file, line } }),
    ...(reproduce && { reproduce: [reproduce] }),
  };
}
