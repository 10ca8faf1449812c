import { programsFor } from "../../../workers/builders/kbuild/make.js";
import { hostFeatures } from "../../../workers/guest/host-features.js";
import type { Sandbox } from "../../../workers/sandbox/sandbox.js";
import { Toolchain } from "../../../workers/toolchain/toolchain.js";
import type { WorkerInfo } from "../../model/scheduler.js";
import { ANY_PROGRAM, asFeature, installedToolchain } from "../queue/programs.js";
import { VERSION } from "../version.js";

export function abilitiesOf(sandbox: Sandbox): Pick<WorkerInfo, "programs" | "version"> {
  const features = hostFeatures().map(asFeature);
  if (sandbox.toolchain && new Toolchain(sandbox.toolchain).isAvailable)
    return { programs: [ANY_PROGRAM, ...features], version: VERSION };
  const usable = (program: string): boolean => companionsOf(program).every((name) => sandbox.has(name));
  return { programs: [...installedToolchain(sandbox).filter(usable), ...features], version: VERSION };
}

/** A compiler builds no kernel without its linker, make and the rest. */
function companionsOf(program: string): string[] {
  const [, crossCompile = "", compiler] = /^(.*?)((?:gcc|clang)(?:-\d+)?)$/.exec(program) ?? [];
  return compiler ? programsFor({ arch: "", start: null, options: {}, compiler, crossCompile }) : [];
}
