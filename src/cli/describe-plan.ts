import type { PlacedSeries } from "../model/placement.js";
import type { Run } from "../model/run.js";
import { wrap } from "../reporters/reply/wrap.js";

/** What `check --plan` prints. */
export function describePlan({ placement, plan }: Run): string {
  if (placement.kind !== "applied" || !plan) return "";
  const { base } = placement;
  const gaps = [
    ...plan.code.flatMap(({ path, uncompilable }) => (uncompilable ? `${path}: ${uncompilable}` : [])),
    ...plan.notCovered,
  ];
  const section = (title: string, items: string[]): string[] => [
    "",
    `${title}:`,
    ...items.flatMap((item) => wrap(item, "  - ")),
  ];
  return `${[
    ...wrap(`${base.trusted.slice(0, 12)} ("${base.subject}"), since ${base.reason}`, "Base: "),
    ...(placement.series ? section("Series", placement.series.map(describeSeries)) : []),
    ...plan.tasks.flatMap(({ profile, reasons }) => section(profile, reasons)),
    ...(gaps.length > 0 ? section("Not covered", gaps) : []),
  ].join("\n")}\n`;
}

function describeSeries({ title, finding, note }: PlacedSeries): string {
  return finding ? `Left out: ${finding.summary}` : (note ?? `"${title}"`);
}
