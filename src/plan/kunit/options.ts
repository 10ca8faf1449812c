import { posix } from "node:path";
import { type KernelOptions, parseKernelOptions } from "../../model/kernel.js";
import type { Condition } from "../compile/task.js";
import { ancestors, type Kbuild } from "../kbuild/kbuild.js";
import type { Configuration } from "../kconfig/configuration.js";
import type { Expression } from "../kconfig/expression.js";
import { solve } from "../kconfig/solve.js";
import type { Symbols } from "../kconfig/symbols.js";
import { isSource } from "../paths.js";
import { TEST_FOLDERS } from "./tests.js";

/** These change what most of the kernel is compiled as, or let in drivers that cannot run. */
const UNTOUCHABLE = /^(COMPILE_TEST|MODULES|WERROR|BROKEN|RUST|64BIT)$/;

const ALL_TESTS = "KUNIT_ALL_TESTS";

/** Grows a profile's configuration by what tests need. It never drops a test that the profile has. */
export class TestOptions {
  readonly options: KernelOptions = {};
  readonly reasons: string[] = [];
  /** The tests that the series calls for, each with whether this architecture can build it. */
  readonly tests = new Map<string, boolean>();

  constructor(
    private config: Configuration,
    private readonly kbuild: Kbuild,
  ) {}

  has(conditions: Condition[]): boolean {
    return this.config.meets(conditions);
  }

  /** False when this architecture cannot meet the conditions. */
  require(conditions: Condition[], purpose: string): boolean {
    // No module is ever loaded, so only what is built in counts.
    const builtIn = conditions.map(
      (each): Condition =>
        each.values.includes("y") && !each.values.includes("n") ? { ...each, values: ["y"] } : each,
    );
    const solvedOn = (config: Configuration): KernelOptions | null =>
      solve(config, builtIn, (option, value) => value === "y" && !UNTOUCHABLE.test(option));
    const options = solvedOn(this.config) ?? (this.unhideIf(solvedOn) ? solvedOn(this.config) : null);
    if (options) this.add(options, purpose);
    return options !== null;
  }

  /** Adds the nearest `.kunitconfig` if it builds the file, and with it a test that would not run otherwise. */
  async addKunitconfig(path: string): Promise<void> {
    const folders = ancestors(path).slice(0, isSource(path) ? -1 : 1);
    const files = folders.flatMap((folder) =>
      TEST_FOLDERS.map((name) => posix.join(folder, name, ".kunitconfig")),
    );
    const texts = await Promise.all(files.map((file) => this.kbuild.tree.read(file)));
    const nearest = texts.findIndex((text) => text !== null);
    if (nearest < 0) return;
    const options = this.usable(parseKernelOptions(texts[nearest] ?? ""));
    const merged = this.config.with(options);
    const ways = isSource(path) ? await this.kbuild.buildsOf(path) : [];
    const own = posix.dirname(files[nearest] ?? "").startsWith(posix.dirname(path));
    if (!ways.some(({ when }) => merged.meets(when)) && !(own && ways.length === 0)) return;
    const tests = Object.keys(options).filter((name) => isTestOption(merged.symbols, name));
    const builtOn = (config: Configuration): number =>
      tests.filter((name) => config.value(name) === "y").length;
    const built = builtOn(merged);
    const unhid = built < tests.length && this.unhideIf((config) => builtOn(config.with(options)) > built);
    const builds = unhid || built > 0;
    if (builds) this.add(options, `from ${files[nearest]}, the nearest to ${path}`);
    if (tests.length > 0) this.tests.set(`The tests of ${files[nearest]}`, builds);
  }

  /**
   * KUNIT_ALL_TESTS hides the prompts of tests, so one that lacks a default cannot be set beside it.
   * Where that helps, this sets the same tests one by one.
   */
  private unhideIf(helps: (config: Configuration) => unknown): boolean {
    const { config } = this;
    if (config.value(ALL_TESTS) !== "y") return false;
    const tests = config.symbols.defaultingTo(ALL_TESTS).filter((name) => config.value(name) === "y");
    const options = { ...Object.fromEntries(tests.map((name) => [name, "y"])), [ALL_TESTS]: "n" };
    const unhidden = config.with(options);
    if (!helps(unhidden)) return false;
    Object.assign(this.options, options);
    this.config = unhidden;
    this.reasons.push(`Sets the tests of CONFIG_${ALL_TESTS} one by one, since it hides a test's option.`);
    return true;
  }

  /** A series may have written the file, so only plain values pass: a string can end up in a command. */
  private usable(fragment: KernelOptions): KernelOptions {
    const entries = Object.entries(fragment)
      .map(([name, value]) => [name, value === "m" ? "y" : value] as const)
      .filter(([name, value]) => /^(y|\d+|0x[\da-f]+)$/i.test(value) && !UNTOUCHABLE.test(name))
      .filter(([name, value]) => this.config.symbols.get(name) && this.config.value(name) !== value);
    return Object.fromEntries(entries);
  }

  private add(options: KernelOptions, purpose: string): void {
    const names = Object.entries(options).map(([name, value]) => `CONFIG_${name}=${value}`);
    if (names.length === 0) return;
    Object.assign(this.options, options);
    this.config = this.config.with(options);
    this.reasons.push(`Adds ${names.join(", ")} ${purpose}.`);
  }
}

/** Not every option that needs KUnit is a test: some change how KUnit itself behaves. */
export function isTestOption(symbols: Symbols, name: string): boolean {
  return /TESTS?(_|$)|_KUNIT$/.test(name) && needsOf(symbols, name).includes("KUNIT");
}

/** The options that an option's own entry depends on or selects. */
export function needsOf(symbols: Symbols, name: string): string[] {
  return (symbols.get(name)?.definitions ?? []).flatMap((definition) => [
    ...required(symbols.within(definition)),
    ...definition.entry.selects.map(({ value }) => value),
  ]);
}

function required(expression: Expression): string[] {
  if (expression.kind === "symbol") return [expression.name];
  if (expression.kind === "compare")
    return expression.operator === "=" && expression.right !== "n" ? [expression.left] : [];
  return expression.kind === "and" ? expression.operands.flatMap(required) : [];
}
