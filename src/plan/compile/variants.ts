import type { KernelOptions } from "../../model/kernel.js";
import { type Architecture, architecturesFor } from "../architecture.js";
import type { Build } from "../kbuild/kbuild.js";
import { Configuration } from "../kconfig/configuration.js";
import { solve } from "../kconfig/solve.js";
import type { Kconfig } from "../kconfig/symbols.js";
import type { KbuildHistory } from "./history.js";
import type { Condition } from "./task.js";

/** A source to compile. */
export interface Want {
  source: string;
  /** The touched file that calls for it: itself, one that it includes, a makefile or a Kconfig file. */
  for: string;
  /** What must hold besides Kbuild's own conditions. */
  guard: Condition[];
}

export interface Placed extends Want {
  variant: Variant;
  build: Build;
}

/** A configuration of one architecture, and what is compiled in it. */
export interface Variant {
  architecture: Architecture;
  /** Empty for the profile's own configuration. */
  options: KernelOptions;
  placed: Placed[];
  /** The option that it is meant to have off. */
  off?: string;
}

/** How far to go for a source: the first architecture as it is, or any architecture with any options. */
export type Effort = "as-is" | "any";

/** Fits sources into as few configurations as it can, since each further one costs seconds. */
export class Variants {
  readonly all: Variant[] = [];
  private readonly starts = new Map<Architecture, Configuration>();

  constructor(
    private readonly history: KbuildHistory,
    private readonly kconfig: Kconfig,
    /** All that the rules know, and those of them that this profile builds for. */
    private readonly architectures: Record<"all" | "own", Architecture[]>,
    private readonly profile: { start: string; options: KernelOptions },
  ) {}

  main(architecture: Architecture): Variant {
    const found = this.all.find((variant) => variant.architecture === architecture);
    return found ?? this.open(architecture, {});
  }

  async configuration({
    architecture,
    options,
  }: Pick<Variant, "architecture" | "options">): Promise<Configuration> {
    let start = this.starts.get(architecture);
    if (!start) {
      const answers = { ...this.profile.options, ...architecture.options };
      start = new Configuration(
        await this.kconfig.symbols(architecture),
        answers,
        this.profile.start === "allyesconfig" ? "y" : "m",
      );
      this.starts.set(architecture, start);
    }
    return Object.keys(options).length > 0 ? start.with(options) : start;
  }

  candidates({ source, for: cause }: Want): Architecture[] {
    return this.building(cause).filter((architecture) => this.building(source).includes(architecture));
  }

  /** The profile's architectures that can build a file, going by its path. */
  building(path: string): Architecture[] {
    const able = architecturesFor(path, this.architectures.all).map(({ name }) => name);
    return this.architectures.own.filter(({ name }) => able.includes(name));
  }

  /** Calls must not overlap. */
  async place(want: Want, effort: Effort, among = this.candidates(want)): Promise<Placed | null> {
    for (const architecture of effort === "any" ? among : among.slice(0, 1)) {
      const builds = await this.history.lastBuildsOf(want.source, architecture);
      const placed =
        (await this.asIs(want, architecture, builds)) ??
        (effort === "any" ? await this.withOptions(want, architecture, builds) : null);
      if (!placed) continue;
      placed.variant.placed.push(placed);
      return placed;
    }
    return null;
  }

  private async asIs(want: Want, architecture: Architecture, builds: Build[]): Promise<Placed | null> {
    for (const build of builds) {
      const when = needs({ ...want, build });
      // Only the real .config tells what a defconfig has.
      const isTaken = when.length === 0 || this.profile.start === "defconfig";
      if (isTaken || (await this.configuration({ architecture, options: {} })).meets(when)) {
        return { ...want, build, variant: this.main(architecture) };
      }
    }
    return null;
  }

  private async withOptions(want: Want, architecture: Architecture, builds: Build[]): Promise<Placed | null> {
    const further = this.all.filter((variant) => variant.architecture === architecture).slice(1);
    for (const variant of [...further, null]) {
      for (const build of builds) {
        const config = await this.configuration(variant ?? { architecture, options: {} });
        const others = variant?.placed.flatMap(needs) ?? [];
        const options = solve(config, [...others, ...needs({ ...want, build })], keepsWarningsWarnings);
        if (!options) continue;
        this.main(architecture);
        if (variant) Object.assign(variant.options, options);
        return { ...want, build, variant: variant ?? this.open(architecture, options) };
      }
    }
    return null;
  }

  private open(architecture: Architecture, options: KernelOptions): Variant {
    const variant = { architecture, options, placed: [] };
    this.all.push(variant);
    return variant;
  }
}

export function needs({ build, guard }: Pick<Placed, "build" | "guard">): Condition[] {
  return [...build.when, ...guard];
}

export function keepsWarningsWarnings(option: string): boolean {
  return !option.endsWith("WERROR");
}
