import { posix } from "node:path";
import type { Finding } from "../../src/model/finding.js";
import type { NameClash } from "../../src/model/jobs/compile.js";
import type { KernelSpec } from "../../src/model/kernel.js";
import { shellWord } from "../../src/model/text.js";
import { diagnosticFinding } from "../../src/verdict/diagnostics.js";
import { makeVariables } from "../kbuild/make.js";
import { CONFIGURATION, PREPARATION } from "./compiler.js";
import type { Complaint } from "./judge.js";

const FOLDER = ".compile";

/** Where a complaint arose. */
export interface Place {
  profile: string;
  patch: number;
  spec: KernelSpec;
}

export function complaintFinding(
  { target, diagnostic }: Complaint,
  { profile, patch, spec }: Place,
): Finding {
  const sparse = diagnostic.tool === "sparse";
  const flags = [
    ...(diagnostic.severity === "warning" && !sparse ? ["W=1"] : []),
    ...(sparse ? ["C=2"] : []),
    ...(target.endsWith(".ko") ? ["KBUILD_MODPOST_WARN=1"] : []),
  ];
  const goal = target === CONFIGURATION ? [] : [...flags, target === PREPARATION ? "prepare" : target];
  return {
    ...diagnosticFinding(diagnostic, patch, profile),
    ...(sparse && { kind: "check", check: "sparse" }),
    reproduce: commands(spec, goal),
  };
}

export function clashFinding({ makefile, modules }: NameClash, { profile, patch, spec }: Place): Finding {
  const folders = modules.map((module) => posix.dirname(module)).concat(posix.dirname(makefile));
  const top = folders.reduce((shortest, folder) => (folder.length < shortest.length ? folder : shortest));
  const summary = `module name conflict: ${posix.basename(modules[0] ?? "")} is listed twice, which stops ${spec.start}`;
  return {
    kind: "build-error",
    name: makefile,
    patch,
    profiles: [profile],
    summary,
    evidence: [`${summary}:`, ...modules.map((module) => `  ${module}`)],
    reproduce: [
      ...commands(spec, [`${top}/`]),
      `scripts/modules-check.sh ${shellWord(`${FOLDER}/${top}/modules.order`)}`,
    ],
  };
}

/** Configures as the job did, and makes `goal` if there is one. */
export function commands(spec: KernelSpec, goal: string[]): string[] {
  const make = (words: string[]): string =>
    ["make", `O=${FOLDER}`, ...makeVariables(spec), ...words].map(shellWord).join(" ");
  // A folder's own -Werror changes only what a message is called, and the line is long enough without.
  const settings = Object.entries(spec.options)
    .filter(([name]) => !name.endsWith("_WERROR"))
    .map(([name, value]) => shellWord(`${name}=${value}`));
  return [
    `mkdir -p ${FOLDER} && printf 'CONFIG_%s\\n' ${settings.join(" ")} > ${FOLDER}/all.config`,
    make(["KCONFIG_ALLCONFIG=1", spec.start ?? "olddefconfig"]),
    ...(goal.length > 0 ? [make(goal)] : []),
  ];
}
