import type { Finding } from "../../src/model/finding.js";
import { mergeChanges } from "../../src/model/outcome.js";
import type { Report } from "../../src/model/report.js";

export function aFinding(fields: Partial<Finding> = {}): Finding {
  return {
    kind: "test-failure",
    name: "sort.stable",
    patch: 2,
    profiles: ["kunit"],
    summary: "sort.stable fails",
    evidence: ["Expected a == b"],
    ...fields,
  };
}

export function aReport(fields: Partial<Report> = {}): Report {
  return {
    verdict: "pass",
    reason: "Nothing is new.",
    base: null,
    tip: null,
    patches: [],
    findings: [],
    suspects: [],
    ...mergeChanges([]),
    profiles: [],
    coverage: [],
    lines: null,
    notes: [],
    gaps: [],
    notCovered: [],
    sinceVersion: null,
    ...fields,
  };
}
