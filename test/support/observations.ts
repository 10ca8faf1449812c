import type { Incident, Observation } from "../../src/model/observation.js";
import type { Splat } from "../../src/model/splat.js";
import type { TestStatus } from "../../src/model/test-result.js";

/** A run from its tests' statuses by full name. */
export function aRun(statuses: Record<string, TestStatus>, ...incidents: Incident[]): Observation {
  const results = Object.entries(statuses).map(([name, status]) => ({
    name,
    path: name.split("."),
    status,
    detail: status === "fail" ? ["it went wrong"] : [],
  }));
  const groups = [...results.map(({ path }) => path[0]), ...incidents.map(({ group }) => group)];
  const scopes = Object.fromEntries(groups.flatMap((group) => (group ? [[group, "*"]] : [])));
  return { results, incidents, scopes, seconds: 0.1 };
}

/** A null test is the boot itself. */
export function aStop(kind: "crash" | "hang", test: string | null): Incident {
  return { kind, group: test?.split(".")[0] ?? null, test, summary: `a ${kind}`, splat: null, lines: [] };
}

export function aSplat(test: string | null, name: string, kind: Splat["kind"] = "warning"): Incident {
  const splat = { kind, title: `${kind} in ${name}`, function: name, file: null, lines: [] };
  return { ...aStop("crash", test), kind: "splat", summary: splat.title, splat };
}
