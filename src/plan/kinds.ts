import { z } from "zod";
import type { JobCode } from "../../workers/engine/job.js";
import type { Rules } from "../config/rules.js";
import { UsageError } from "../model/errors.js";
import { planChecks } from "./checks/checks.js";
import { planCompile } from "./compile/compile.js";
import { planDeviceTrees } from "./device-trees/device-trees.js";
import { planDocs } from "./docs/docs.js";
import { planKselftest } from "./kselftest/kselftest.js";
import { planKunit } from "./kunit/kunit.js";
import { planLink } from "./link/link.js";
import type { PlanPart } from "./plan.js";
import { bootingFields, type Profile, profileFields } from "./profiles.js";
import { planRust } from "./rust/rust.js";
import { planScripts } from "./script/script.js";
import { planSelect } from "./select/select.js";
import type { PlannedSeries } from "./series.js";

export interface Kind {
  /** Without one, a profile runs for a series that touches its `paths`. */
  plan?(series: PlannedSeries, profile: Profile): Promise<PlanPart>;
  load(): Promise<JobCode>;
  /** Its share of a series' time, against the other jobs'. */
  weight: number;
  /** True when a worker without its compiler or emulator may take it, and record what it could not do. */
  optional?: boolean;
  /** True when it is planned for a series that changes only documentation too. */
  readsDocumentation?: boolean;
}

/** Every kind of job, by the `kind` of a profile, in the order that their tasks run. */
// biome-ignore format: one line for each kind
export const KINDS: Record<string, Kind> = {
  kunit: { plan: planKunit, load: () => import("../../workers/suites/kunit/job.js"), weight: 2 },
  kselftest: { plan: planKselftest, load: () => import("../../workers/suites/kselftest/job.js"), weight: 2, optional: true },
  compile: { plan: planCompile, load: () => import("../../workers/builders/objects/job.js"), weight: 6, optional: true },
  link: { plan: planLink, load: () => import("../../workers/builders/link.js"), weight: 6, optional: true },
  select: { plan: planSelect, load: () => import("../../workers/builders/select.js"), weight: 1, optional: true },
  make: { load: () => import("../../workers/builders/make-target.js"), weight: 6, optional: true },
  docs: { plan: planDocs, load: () => import("../../workers/builders/docs/job.js"), weight: 2, optional: true, readsDocumentation: true },
  "device-trees": { plan: planDeviceTrees, load: () => import("../../workers/builders/device-trees/job.js"), weight: 2, optional: true, readsDocumentation: true },
  rust: { plan: planRust, load: () => import("../../workers/builders/rust.js"), weight: 2, optional: true },
  script: { plan: planScripts, load: () => import("../../workers/suites/script/job.js"), weight: 2 },
  checks: { plan: planChecks, load: () => import("../../workers/checks/job.js"), weight: 2, readsDocumentation: true },
};

export function kindOf(name: string): Kind {
  const kind = Object.hasOwn(KINDS, name) ? KINDS[name] : undefined;
  if (!kind)
    throw new UsageError(`there is no kind of job "${name}"; the kinds are ${Object.keys(KINDS).join(", ")}`);
  return kind;
}

export function chooseProfiles(rules: Rules, only: string[] | null, also: string[]): Profile[] {
  const known = rules.profileNames();
  const requested = [...(only ?? []), ...also];
  const unknown = requested.find((name) => !known.includes(name));
  if (unknown !== undefined) {
    throw new UsageError(`there is no profile "${unknown}"; the profiles are ${known.join(", ")}`);
  }
  const odd = known.find((name) => !/^[\w.-]+$/.test(name));
  if (odd !== undefined)
    throw new UsageError(
      `the profile "${odd}" needs a name of letters, digits, dots, dashes and underscores`,
    );
  const Head = z.object({ ...profileFields, ...bootingFields, kind: z.enum(Object.keys(KINDS)) });
  const heads = new Map(known.map((name) => [name, rules.read(`profiles/${name}`, Head)]));

  /** One that waits to be needed goes with the profile that it extends, and its sanitizers go wherever that does. */
  function unasked(name: string): "always" | "when needed" | "never" {
    const head = heads.get(name);
    if (only !== null || !head || head.default === false) return "never";
    if (head.default) return "always";
    const parent = head.extends === undefined ? "when needed" : unasked(head.extends);
    if (!head.whenNeeded || parent === "never") return "never";
    return head.sanitizers ? parent : "when needed";
  }

  return [...heads].flatMap(([name, { kind, rank }]) => {
    const when = requested.includes(name) ? "always" : unasked(name);
    return when === "never"
      ? []
      : { name, kind, rank, requested: requested.includes(name), always: when === "always" };
  });
}
