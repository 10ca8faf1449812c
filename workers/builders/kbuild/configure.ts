import {
  formatKernelOptions,
  type KernelOptions,
  parseKernelOptions,
  type Target,
} from "../../../src/model/kernel.js";
import { listSome } from "../../../src/model/text.js";
import { BUILD_FOLDER, type Tree } from "../../workspace/tree.js";
import type { Workbench } from "../../workspace/workbench.js";
import { type MakeResult, make } from "./make.js";

const CONFIG = `${BUILD_FOLDER}/.config`;
const FORCED = "forced.config";

/** Writes `.config` from nothing, as a clean build would: an old one would keep defaults that have changed. */
export async function configure(bench: Workbench, draft: Tree, spec: Target): Promise<MakeResult> {
  const write = (path: string, options: KernelOptions): Promise<string> =>
    draft.shell(`mkdir -p ${BUILD_FOLDER}; rm -f "$1"; cat > "$1"`, [path], {
      input: formatKernelOptions(options),
    });

  if (spec.start?.startsWith("all")) {
    await write(`${BUILD_FOLDER}/${FORCED}`, spec.options);
    return make(bench, draft, spec, [`KCONFIG_ALLCONFIG=${FORCED}`, spec.start]);
  }
  if (spec.start) {
    const started = await make(bench, draft, spec, [spec.start]);
    if (!started.ok) return started;
  }
  await write(CONFIG, {
    ...(spec.start ? parseKernelOptions(await readConfig(draft)) : {}),
    ...spec.options,
  });
  return make(bench, draft, spec, ["olddefconfig"]);
}

export async function readConfig(tree: Tree): Promise<string> {
  return (await tree.readFile(CONFIG)) ?? "";
}

/** Whether a change to this file can change what `configure` writes. */
export function affectsConfiguration(path: string): boolean {
  return /Kconfig|config$|^scripts\/|^(arch\/[^/]+\/)?Makefile/.test(path);
}

/** The wanted options that a configuration does not have. What is built in serves as well as a module. */
export function unmetOptions(wanted: KernelOptions, config: string): KernelOptions {
  const actual = parseKernelOptions(config);
  return Object.fromEntries(
    Object.entries(wanted).filter(
      ([name, value]) => (actual[name] ?? "n") !== value && !(value === "m" && actual[name] === "y"),
    ),
  );
}

export function describeOptions(options: KernelOptions): string {
  return listSome(
    Object.entries(options).map(([name, value]) => `CONFIG_${name}=${value}`),
    4,
  );
}
