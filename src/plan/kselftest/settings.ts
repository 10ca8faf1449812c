import { parseKernelOptions, type Target } from "../../model/kernel.js";
import type { SourceTree } from "../tree.js";
import type { CollectionRule } from "./rules.js";
import { type ProgramMapping, type RunSettings, SELFTESTS } from "./task.js";

/** kselftest's runner has the same. */
const DEFAULT_TIMEOUT_SECONDS = 45;

/** A series may have written the file, and a string can end up in a command. */
const PLAIN_VALUE = /^([ymn]|\d+|0x[\da-f]+|"[\w,-]*")$/i;
const UNTOUCHABLE = /^(COMPILE_TEST|WERROR|BROKEN|RUST|64BIT|INITRAMFS_SOURCE|CMDLINE\w*)$/;

/** How to run a collection, from its own `config` and `settings` and from its rule. */
export async function runSettings(
  tree: SourceTree,
  name: string,
  { rule, kernel, ties }: { rule: CollectionRule; kernel: Target; ties: ProgramMapping[] },
): Promise<RunSettings> {
  const [settings, ...configs] = await Promise.all(
    ["settings", "config", `config.${kernel.arch}`].map((file) => tree.read(`${SELFTESTS}/${name}/${file}`)),
  );
  const asked = Object.entries(parseKernelOptions(configs.join("\n"))).filter(
    ([option, value]) =>
      PLAIN_VALUE.test(value) && !UNTOUCHABLE.test(option) && kernel.options[option] !== "y",
  );
  const timeout = [...(settings ?? "").matchAll(/^timeout=(\d+)/gm)].at(-1)?.[1];
  const { standalone, exclude, selfContained } = rule;
  return {
    options: { ...Object.fromEntries(asked), ...rule.options },
    timeoutSeconds: timeout === undefined ? DEFAULT_TIMEOUT_SECONDS : Number(timeout),
    tools: Object.fromEntries(
      Object.entries(rule.needs.tools).map(([tool, version]) => [tool, version === "any" ? "" : version]),
    ),
    standalone,
    exclude,
    selfContained,
    ties: ties.map(({ path, programs, bears }) => ({ path, programs, bears })),
  };
}
