import type { Gap } from "../../model/gap.js";
import { listSome } from "../../model/text.js";
import { architecturesFor } from "../architecture.js";
import { changedGuards, changedNames } from "../c-text.js";
import { bothTexts, type PlannedSeries } from "../series.js";
import type { KbuildHistory } from "./history.js";
import { type Condition, describeCondition, guardGap } from "./task.js";
import { usersOf } from "./users.js";
import type { Placed, Variant, Variants, Want } from "./variants.js";

const MAX_USERS_TRIED = 40;
const MAX_GUARD_VARIANTS = 3;

export interface Limits {
  headerUsers: number;
  extraObjects: number;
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
    const files = await Promise.all(
      paths.map(async (path) => {
        const [before, after] = await bothTexts(this.series, path);
        const names = changedNames(before, after);
        const oldWords = new Set(before.match(/\w+/g));
        return { path, names, altersOld: names.some((name) => oldWords.has(name)) };
      }),
    );
    const users = await usersOf(this.series.tip, files);
    const share = Math.max(
      1,
      Math.min(this.limits.headerUsers, Math.floor(this.limits.extraObjects / files.length)),
    );
    for (const { path, names } of files) {
      const chosen = await this.placeUsers(path, users.get(path) ?? [], names.length > 0 ? share : 1);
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
    const allowed = this.variants.all.length + MAX_GUARD_VARIANTS;
    const texts = await Promise.all(paths.map((path) => bothTexts(this.series, path)));
    for (const [index, path] of paths.entries()) {
      for (const guard of changedGuards(...(texts[index] ?? ["", ""])).slice(0, 10)) {
        const users = this.variants.all
          .flatMap(({ placed }) => placed)
          .filter((placed) => placed.for === path);
        if (users.length === 0) continue;
        const meeting = await this.firstMeeting(users, guard);
        meeting?.guards.push({ path, when: guard });
        if (meeting) continue;
        let placed: Placed | null = null;
        for (const { source } of this.variants.all.length < allowed ? users.slice(0, 3) : []) {
          const want = { source, for: path, guard };
          placed ??= await this.variants.place(want, "any", this.variants.candidates(want).slice(0, 2));
        }
        const when = guard.map(describeCondition).join(" and ");
        placed?.variant.guards.push({ path, when: guard });
        if (placed) this.explain(placed, `${path} has changed lines that need ${when}.`);
        else this.gaps.push(guardGap(path, guard));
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
    const [architecture] = architecturesFor(path, this.variants.architectures);
    if (!architecture) return [];
    await Promise.all(
      others.slice(0, count * 2).map((source) => this.history.lastBuildsOf(source, architecture)),
    );
    const chosen: Placed[] = [];
    const add = async (
      sources: string[],
      effort: "as-is" | "any",
      most: number,
      among = [architecture],
    ): Promise<void> => {
      for (const source of sources) {
        if (chosen.length >= most || architecturesFor(source, among).length === 0) continue;
        const placed = await this.addExtra({ source, for: path, guard: [] }, effort);
        if (placed) chosen.push(placed);
      }
    };
    await add(
      users.filter((user) => touched.has(user)),
      "as-is",
      users.length,
      this.variants.architectures,
    );
    await add(others, "as-is", count === 1 ? 1 : chosen.length + count);
    await add(others.slice(0, 5), "any", 1, this.variants.architectures);
    return chosen;
  }

  private async firstMeeting(users: Placed[], guard: Condition[]): Promise<Variant | null> {
    for (const variant of new Set(users.map((user) => user.variant))) {
      if ((await this.variants.configuration(variant)).meets(guard)) return variant;
    }
    return null;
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
    if (architecturesFor(path, this.variants.architectures).length > 0) return null;
    return `the rules have no architecture that builds ${path.split("/", 2).join("/")}`;
  }
}
