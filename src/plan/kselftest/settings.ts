import { posix } from "node:path";
import type { KernelOptions } from "../../model/kernel.js";
import type { Collections } from "./collections.js";
import { kernelNameFor, unmetBy } from "./kernels.js";
import { ruleFor, type SelftestRules } from "./rules.js";
import { CollectionName, type RunSettings, SELFTESTS } from "./task.js";

/** kselftest's runner has the same. */
const DEFAULT_TIMEOUT_SECONDS = 45;

/** How to run a collection, from its own files and from its rule. `shared` are the options of its kernel. */
export async function runSettings(
  collections: Collections,
  name: string,
  { rules, shared }: { rules: SelftestRules; shared: KernelOptions },
): Promise<RunSettings> {
  const read = async (file: string): Promise<string> =>
    (await collections.tree.read(`${SELFTESTS}/${file}`)) ?? "";
  const all = await collections.all();
  const below = (all.get(name) ?? []).filter(
    (file) => file.endsWith("/Makefile") && CollectionName.safeParse(posix.dirname(file)).success,
  );
  const [config, settings, makefile, ...makefilesBelow] = await Promise.all([
    collections.config(name),
    ...[`${name}/settings`, `${name}/Makefile`, ...below].map(read),
  ]);
  const kernel = kernelNameFor(rules, name);
  const overruled = rules.kernels[kernel]?.options ?? {};
  const asked = Object.entries(unmetBy(shared, config)).filter(([option]) => !(option in overruled));
  const timeout = [...(settings ?? "").matchAll(/^timeout=(\d+)/gm)].at(-1)?.[1];
  const { needs, options, programs: _programs, prefers: _prefers, ...rule } = ruleFor(rules, name);
  return {
    ...rule,
    kernel,
    options: { ...Object.fromEntries(asked), ...options },
    timeoutSeconds: timeout === undefined ? DEFAULT_TIMEOUT_SECONDS : Number(timeout),
    tools: Object.fromEntries(
      Object.entries(needs.tools).map(([tool, version]) => [tool, version === "any" ? "" : version]),
    ),
    virtualization: needs.virtualization,
    btf: /\bVMLINUX_BTF\b/.test(makefile ?? ""),
    modules: below.flatMap((file, index) =>
      /\bobj-m\b/.test(makefilesBelow[index] ?? "") ? posix.dirname(file) : [],
    ),
    inner: [...all.keys()].filter((other) => other.startsWith(`${name}/`)),
    ties: [],
    words: {},
  };
}
