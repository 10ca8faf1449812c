import type { Git } from "../../src/git/git.js";
import { type KernelOptions, type KernelSpec, parseKernelOptions } from "../../src/model/kernel.js";
import { shellWord } from "../../src/model/text.js";

const TOOL = "tools/testing/kunit";

export type KunitCommand = (action: "build" | "run", ...args: string[]) => string;

/** Writes `kunit.py` commands that give the same kernel, naming only what its defaults lack. */
export async function kunitCommands(git: Git, commit: string, spec: KernelSpec): Promise<KunitCommand> {
  const files = ["default.config", ...(spec.arch === "um" ? ["arch_uml.config"] : [])];
  const texts = await Promise.all(files.map((file) => git.readFile(commit, `${TOOL}/configs/${file}`)));
  const defaults: KernelOptions = parseKernelOptions(texts.join("\n"));
  const flags = [
    ...(spec.arch === "um" ? [] : [`--arch=${spec.arch}`]),
    ...(spec.compiler === "clang" ? ["--make_options=LLVM=1"] : []),
    ...(spec.compiler === "gcc" && spec.crossCompile ? [`--cross_compile=${spec.crossCompile}`] : []),
    ...Object.entries(spec.options)
      .filter(([name, value]) => defaults[name] !== value)
      .map(([name, value]) => `--kconfig_add=CONFIG_${name}=${value}`),
  ];
  return (action, ...args) => {
    const command = [`./${TOOL}/kunit.py`, action, ...flags, ...args].map(shellWord).join(" ");
    // Unlike `run`, `build` does not make its own folder.
    return action === "build" ? `mkdir -p .kunit && ${command}` : command;
  };
}
