import { type Gap, gap } from "../../model/gap.js";
import { listSome, plural } from "../../model/text.js";
import { changedGuards } from "../c-text.js";
import { bothTexts, type PlannedSeries } from "../series.js";
import type { KbuildHistory } from "./history.js";
import { type Condition, describeCondition } from "./task.js";
import { usersOf } from "./users.js";
import type { Placed, Variants, Want } from "./variants.js";

const MAX_USERS_TRIED = 80;
const MAX_GUARDS_A_FILE = 30;
/** Only code that the series touches can use a new name. */
const USERS_OF_NEW_NAMES = 3;

export interface Limits {
  headerUsers: number;
  extraObjects: number;
  extraConfigurations: number;
}

/** Chooses what to compile for the touched sources and headers, and keeps the reasons. */
export class Selection {
  readonly reasons: { placed: Placed; text: string }[] = [];
  readonly uncompilable = new Map<string, string>();
  readonly gaps: Gap[] = [];
  private extras = 0;

  constructor(
    readonly series: PlannedSeries,
    readonly history: KbuildHistory,
    readonly variants: Variants,
    private readonly limits: Limits,
  ) {}

  /** Returns those that no makefile names, which other files may include. */
  async addSources(paths: string[]): Promise<string[]> {
    const wants = paths.map((path): Want => ({ source: path, for: path, guard: [] }));
    const firstBuilds = (want: Want): Promise<unknown>[] =>
      this.variants
        .candidates(want)
        .slice(0, 1)
        .map((architecture) => this.history.lastBuildsOf(want.source, architecture));
    await Promise.all(wants.flatMap(firstBuilds));
    const unnamed: string[] = [];
    for (const want of wants) {
      const placed = await this.variants.place(want, "any");
      if (placed) {
        const needs = placed.build.when.at(-1);
        this.explain(
          placed,
          `${want.source} is built ${needs ? `with ${describeCondition(needs)}` : "in every configuration"}.`,
        );
        continue;
      }
      const reason = await this.whyNot(want);
      if (reason) this.uncompilable.set(want.source, reason);
      else unnamed.push(want.source);
    }
    return unnamed;
  }

  async addUsers(paths: string[]): Promise<void> {
    const { headerUsers, extraObjects } = this.limits;
    const share = Math.max(1, Math.min(headerUsers, Math.floor(extraObjects / paths.length)));
    for (const { path, names, altersOld, sources, naming } of await usersOf(this.series, paths)) {
      const count = altersOld ? share : Math.min(share, names.length > 0 ? USERS_OF_NEW_NAMES : 1);
      const chosen = await this.placeUsers(path, sources, count);
      const left = naming.filter((source) => !chosen.some((placed) => placed.source === source));
      if (altersOld && left.length > 0) {
        const subject = `The build of ${plural(left.length, "more user")} of what changed in ${path}`;
        this.gaps.push(gap("excluded", subject, "only a sample is compiled"));
      }
      const [first] = chosen;
      if (first)
        this.explain(
          first,
          `${path} is compiled through ${listSome(
            chosen.map(({ source }) => source),
            6,
          )}.`,
        );
      else
        this.uncompilable.set(
          path,
          this.foreign(path) ?? "no source that can be built was found to include it",
        );
    }
  }

  /** Changed code under an `#if` that the chosen configuration turns off gets one that turns it on. */
  async addGuarded(paths: string[]): Promise<void> {
    const allowed = this.variants.all.length + this.limits.extraConfigurations;
    const texts = await Promise.all(paths.map((path) => bothTexts(this.series, path)));
    for (const [index, path] of paths.entries()) {
      for (const guard of changedGuards(...(texts[index] ?? ["", ""])).slice(0, MAX_GUARDS_A_FILE)) {
        const users = this.variants.all
          .flatMap(({ placed }) => placed)
          .filter((placed) => placed.for === path);
        if (this.variants.all.length >= allowed || (await this.someMeets(users, guard))) continue;
        let placed: Placed | null = null;
        for (const { source } of users.slice(0, 3))
          placed ??= await this.variants.place({ source, for: path, guard }, "any");
        const when = guard.map(describeCondition).join(" and ");
        if (placed) this.explain(placed, `${path} has changed lines that need ${when}.`);
      }
    }
  }

  /** Compiles a new source the other way too: built in where it is a module, and the reverse. */
  async addOtherLinkage(paths: string[]): Promise<void> {
    const own = this.variants.all
      .flatMap(({ placed }) => placed)
      .filter((each) => paths.includes(each.source) && each.for === each.source && each.guard.length === 0);
    for (const { source, build, variant } of own) {
      if (!build.option) continue;
      const config = await this.variants.configuration(variant);
      if (config.symbols.get(build.option)?.type !== "tristate") continue;
      const other: Condition = {
        option: build.option,
        values: [config.value(build.option) === "m" ? "y" : "m"],
      };
      const placed = await this.variants.place({ source, for: source, guard: [other] }, "any", [
        variant.architecture,
      ]);
      if (placed)
        this.explain(placed, `${source} is new, so it is also built with ${describeCondition(other)}.`);
    }
  }

  /** A source that the series does not touch, while the limit on those allows. */
  async addExtra(want: Want, effort: "as-is" | "any"): Promise<Placed | null> {
    const known = this.variants.all
      .flatMap(({ placed }) => placed)
      .find(({ source }) => source === want.source);
    if (known && this.variants.candidates(want).includes(known.variant.architecture)) {
      const placed = { ...known, for: want.for };
      known.variant.placed.push(placed);
      return placed;
    }
    const placed = this.extras < this.limits.extraObjects ? await this.variants.place(want, effort) : null;
    if (placed) this.extras++;
    return placed;
  }

  explain(placed: Placed, text: string): void {
    this.reasons.push({ placed, text });
  }

  private async placeUsers(path: string, users: string[], count: number): Promise<Placed[]> {
    const touched = new Set(this.series.changes.map((change) => change.path));
    const others = users.filter((user) => !touched.has(user)).slice(0, MAX_USERS_TRIED);
    const [architecture] = this.variants.building(path);
    if (!architecture) return [];
    await Promise.all(
      others.slice(0, count * 2).map((source) => this.history.lastBuildsOf(source, architecture)),
    );
    const chosen: Placed[] = [];
    const add = async (
      sources: string[],
      effort: "as-is" | "any",
      most: number,
      anywhere = false,
    ): Promise<void> => {
      for (const source of sources) {
        if (chosen.length >= most || !(anywhere || this.variants.building(source).includes(architecture)))
          continue;
        const placed = await this.addExtra({ source, for: path, guard: [] }, effort);
        if (placed) chosen.push(placed);
      }
    };
    await add(
      users.filter((user) => touched.has(user)),
      "as-is",
      users.length,
      true,
    );
    await add(others, "as-is", count === 1 ? 1 : chosen.length + count);
    await add(others.slice(0, 5), "any", 1, true);
    return chosen;
  }

  private async someMeets(users: Placed[], guard: Condition[]): Promise<boolean> {
    for (const variant of new Set(users.map((user) => user.variant))) {
      if ((await this.variants.configuration(variant)).meets(guard)) return true;
    }
    return false;
  }

  /** Null when no makefile names the source. */
  private async whyNot(want: Want): Promise<string | null> {
    const candidates = this.variants.candidates(want);
    const builds = await Promise.all(
      candidates.map((architecture) => this.history.lastBuildsOf(want.source, architecture)),
    );
    const options = builds.flat()[0]?.when.map(describeCondition);
    if (!options) return this.foreign(want.source);
    const names = candidates.map(({ name }) => name).join(", ");
    return `no configuration of ${names} was found with ${[...new Set(options)].join(" and ")}`;
  }

  private foreign(path: string): string | null {
    if (this.variants.building(path).length > 0) return null;
    return `the rules have no architecture that builds ${path.split("/", 2).join("/")}`;
  }
}
