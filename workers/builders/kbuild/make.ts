import { machine } from "node:os";
import type { Diagnostic } from "../../../src/model/diagnostic.js";
import { compilerOf, isClang, type Target } from "../../../src/model/kernel.js";
import { parseDiagnostics } from "../../../src/results/diagnostics.js";
import { runOnHost } from "../../sandbox/folders.js";
import { SYSTEM_PATH } from "../../sandbox/programs.js";
import type { Sandbox } from "../../sandbox/sandbox.js";
import type { Exit } from "../../sandbox/supervise.js";
import { BUILD_FOLDER, type Tree } from "../../workspace/tree.js";
import type { Workbench } from "../../workspace/workbench.js";
import { rememberingProbes } from "./probes.js";

/** Left to Kbuild, these would make every build relink. */
const PINNED = {
  KBUILD_BUILD_TIMESTAMP: "Thu Jan  1 00:00:00 UTC 2026",
  KBUILD_BUILD_USER: "testedby",
  KBUILD_BUILD_HOST: "testedby",
  KBUILD_BUILD_VERSION: "1",
  LOCALVERSION: "",
};

/** For a tree whose generated headers and host tools are known to be up to date. Sub-makes inherit no `--old-file`. */
export const ALREADY_PREPARED = "MAKE=make --old-file=prepare";

/** Kernel-doc, which W=1 would run, is a static check of its own. */
export const NO_KERNEL_DOC = "cmd_checkdoc=";
export const EXTRA_WARNINGS = ["W=1", NO_KERNEL_DOC];

/** A build that ends this way says nothing about the code. */
const HOST_TROUBLE =
  /^.*(No space left on device|Disk quota exceeded|Killed signal terminated|\] Killed$|Cannot allocate memory|virtual memory exhausted|out of memory allocating|File size limit exceeded|(fork|spawn|exec).*Resource temporarily unavailable|Cannot fork|Input\/output error).*$/m;

export interface MakeResult {
  ok: boolean;
  output: string;
  diagnostics: Diagnostic[];
}

export function programsFor(target: Target): string[] {
  const linker = isClang(target) ? target.compiler.replace("clang", "ld.lld") : `${target.crossCompile}ld`;
  return ["make", compilerOf(target), linker, "flex", "bison", "bc"];
}

/** A task's target without the cross compiler, on the kind of host that needs none. */
export function onThisHost({ kernel, nativeOn }: { kernel: Target; nativeOn: string | null }): Target {
  return nativeOn === machine() ? { ...kernel, crossCompile: "" } : kernel;
}

/** The variables that choose the architecture, the toolchain and any instrumentation. */
export function makeVariables(target: Target): string[] {
  const { arch, compiler, crossCompile } = target;
  const toolchain = isClang(target)
    ? { LLVM: compiler.replace("clang", "") || "1" }
    : { CROSS_COMPILE: crossCompile, CC: compiler === "gcc" ? "" : compilerOf(target) };
  return Object.entries({ ARCH: arch, ...toolchain, ...target.makeVariables }).flatMap(([name, value]) =>
    value ? `${name}=${value}` : [],
  );
}

/** Changes when the host's compiler is upgraded, after which no earlier object or warning may be reused. */
export async function toolchainVersion(sandbox: Sandbox, spec: Target): Promise<string> {
  if (sandbox.root) return "";
  const env = { PATH: sandbox.mode === "none" ? process.env.PATH : SYSTEM_PATH, LC_ALL: "C" };
  return (await runOnHost(compilerOf(spec), ["--version"], { env })).stdout;
}

/** Keeps going after an error, so that one broken file does not hide the next. */
export async function make(bench: Workbench, draft: Tree, spec: Target, args: string[]): Promise<MakeResult> {
  const flags = [`--jobs=${bench.cores}`, "--keep-going", "--output-sync=target", "--no-print-directory"];
  const command = ["make", ...flags, `O=${BUILD_FOLDER}`, ...makeVariables(spec), ...args];
  const { status, output } = await draft.run(rememberingProbes(command), { env: PINNED });
  if (status !== 0) throwOnHostTrouble({ status, output });
  return { ok: status === 0, output, diagnostics: parseDiagnostics(output, [draft.root]) };
}

export function throwOnHostTrouble({ status, output }: Exit): void {
  // Source lines that a compiler quotes may say anything.
  const messages = output.split("\n").filter((line) => line.length < 500 && !/^\s*\d*\s\|/.test(line));
  const trouble = status > 128 ? "make was killed" : HOST_TROUBLE.exec(messages.join("\n"))?.[0].trim();
  if (trouble) throw new Error(`the build host failed: ${trouble}`);
}
