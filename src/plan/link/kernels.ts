import type { KernelOptions } from "../../model/kernel.js";
import { once } from "../../model/once.js";
import type { Architecture } from "../architecture.js";
import { historyOf } from "../compile/history.js";
import type { Condition } from "../compile/task.js";
import { keepsWarningsWarnings } from "../compile/variants.js";
import { Configuration } from "../kconfig/configuration.js";
import { solve } from "../kconfig/solve.js";
import type { PlannedSeries } from "../series.js";
import type { Want, Way } from "./wants.js";

export interface Limits {
  options: KernelOptions;
  keepOff: string[];
  kernels: number;
  extraObjects: number;
  sampleObjects: number;
}

/** allnoconfig with what some wants need, built in. */
export interface Kernel {
  architecture: Architecture;
  config: Configuration;
  size: number;
  /** Those of `keepOff` that some want can do without, and that must so stay off. */
  off: string[];
  wants: { want: Want; way: Way }[];
}

/** Fits wants into a few small kernels. An option that one file needs can hide another's missing stub. */
export class Kernels {
  readonly all: Kernel[] = [];
  readonly #empty = once(async (architecture: Architecture): Promise<Kernel> => {
    const answers = { ...this.limits.options, ...architecture.options };
    const config = new Configuration(await this.series.kconfig.symbols(architecture), answers, "n");
    return { architecture, config, size: await this.#sizeOf(architecture, config), off: [], wants: [] };
  });

  constructor(
    private readonly series: PlannedSeries,
    private readonly limits: Limits,
  ) {}

  /** `impossible` where no configuration was found that builds it. Calls must not overlap. */
  async place(want: Want, architecture: Architecture): Promise<"placed" | "impossible" | "too large"> {
    const ways = await want.ways(architecture);
    const empty = ways.length > 0 && (await this.#empty(architecture));
    for (const way of ways) {
      const alone = empty && extend(empty.config, [way]);
      if (!alone) continue;
      const off = this.limits.keepOff.filter((option) => alone.value(option) === "n");
      const own = this.all.filter((kernel) => kernel.architecture === architecture);
      const mayOpen = this.all.length < this.limits.kernels && !(want.sample && this.all.length > 0);
      const tries = [
        ...own.map((kernel) => ({ kernel, off: [...kernel.off, ...(want.sample ? [] : off)] })),
        ...(mayOpen ? [{ kernel: { ...empty }, off }] : []),
        // With no kernel to spare, it is better linked among others than not at all.
        ...(want.sample ? [] : own.map((kernel) => ({ kernel, off: [] }))),
      ];
      for (const one of tries) if (await this.#add(one.kernel, { want, way }, one.off)) return "placed";
      return "too large";
    }
    return "impossible";
  }

  /** A kernel's options beyond the profile's: as it is, and with its wants as modules where any can be one. */
  async optionsOf({ architecture, config, wants }: Kernel): Promise<[KernelOptions, KernelOptions | null]> {
    const { answers } = (await this.#empty(architecture)).config;
    // What depends on a module is one too, whatever was answered.
    const beyond = (one: Configuration): KernelOptions =>
      Object.fromEntries(
        Object.keys(one.answers).flatMap((name) =>
          answers[name] === one.answers[name] ? [] : [[name, one.value(name)]],
        ),
      );
    let modular = config;
    // An option stays built in while another that selects it is, so those that come later get a second turn.
    for (const { way } of [...wants, ...wants]) {
      const asModule: Condition = { option: way.option ?? "", values: ["m"] };
      const options = config.symbols.get(asModule.option)?.type === "tristate" && solve(modular, [asModule]);
      const next = options && modular.with(options);
      if (next && wants.every((each) => next.meets(each.way.when))) modular = next;
    }
    const differs = JSON.stringify(modular.answers) !== JSON.stringify(config.answers);
    return [beyond(config), differs ? beyond(modular) : null];
  }

  async #add(kernel: Kernel, added: Kernel["wants"][number], off: string[]): Promise<boolean> {
    const wants = [...kernel.wants, added];
    const config = extend(
      kernel.config,
      wants.map(({ way }) => way),
    );
    if (!config || off.some((option) => config.value(option) !== "n")) return false;
    const size = config === kernel.config ? kernel.size : await this.#sizeOf(kernel.architecture, config);
    const least = (await this.#empty(kernel.architecture)).size;
    const { extraObjects, sampleObjects } = this.limits;
    if (size > least + extraObjects || (added.want.sample && size > kernel.size + sampleObjects))
      return false;
    Object.assign(kernel, { config, size, off, wants });
    if (!this.all.includes(kernel)) this.all.push(kernel);
    return true;
  }

  #sizeOf(architecture: Architecture, config: Configuration): Promise<number> {
    return historyOf(this.series)
      .atTip(architecture)
      .size((when) => config.meets(when));
  }
}

/** The last way is built in, unless it can only be a module. */
function extend(config: Configuration, ways: Way[]): Configuration | null {
  const all = ways.flatMap(({ when }) => when);
  const builtIn = (ways.at(-1)?.when ?? []).map(
    (condition): Condition =>
      condition.values.join() === "y,m" ? { ...condition, values: ["y"] } : condition,
  );
  const options = [[...builtIn, ...all], all].reduce<KernelOptions | null>(
    (found, conditions) => found ?? solve(config, conditions, keepsWarningsWarnings, true),
    null,
  );
  return options && (Object.keys(options).length > 0 ? config.with(options) : config);
}
