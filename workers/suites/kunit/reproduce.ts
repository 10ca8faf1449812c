import type { Git } from "../../../src/git/git.js";
import { type KernelOptions, parseKernelOptions, type Target } from "../../../src/model/kernel.js";
import { shellWord } from "../../../src/model/text.js";
import { makeVariables } from "../../builders/kbuild/make.js";

const TOOL = "tools/testing/kunit";

export type KunitCommand = (action: "build" | "run", ...args: string[]) => string;

/** Writes `kunit.py` commands that give the same kernel with some options, naming only what its defaults lack. */
export async function kunitCommands(
  git: Git,
  commit: string,
  spec: Target,
): Promise<(options: KernelOptions) => KunitCommand> {
  const files = ["default.config", ...(spec.arch === "um" ? ["arch_uml.config"] : [])];
  const texts = await Promise.all(files.map((file) => git.readFile(commit, `${TOOL}/configs/${file}`)));
  const defaults = parseKernelOptions(texts.join("\n"));
  const flagFor = (variable: string): string =>
    variable.replace(/^(?:(ARCH|CROSS_COMPILE)=)?/, (_, own = "make_options") => `--${own.toLowerCase()}=`);
  const toolchain = makeVariables(spec)
    .filter((variable) => variable !== "ARCH=um")
    .map(flagFor);
  return (options) =>
    (action, ...args) => {
      const added = Object.entries(options).flatMap(([name, value]) =>
        defaults[name] === value ? [] : `--kconfig_add=CONFIG_${name}=${value}`,
      );
      const command = [`./${TOOL}/kunit.py`, action, ...toolchain, ...added, ...args]
        .map(shellWord)
        .join(" ");
      // Unlike `run`, `build` does not make its own folder.
      return action === "build" ? `mkdir -p .kunit && ${command}` : command;
    };
}
