import type { KernelOptions } from "../../model/kernel.js";
import { type Condition, conditionHolds } from "../compile/task.js";
import { type Expression, MACRO } from "./expression.js";
import type { Choice, KconfigSymbol, Symbols } from "./symbols.js";

/** "At least m" and "y". Asking for one of these, not for a value, spares looking at most selects. */
export type Level = 1 | 2;

const LEVELS: Record<string, number> = { n: 0, m: 1, y: 2, [MACRO]: 2 };
const RECENT_VERSION = "999999";

/** What the planner takes for granted of symbols that macros set: GNU tools, and no Rust. */
const TOOLCHAIN = new Map(
  ["CC_IS_CLANG", "AS_IS_LLVM", "LD_IS_LLD", "RUST_IS_AVAILABLE"].map((name) => [name, false]),
);

/** The `.config` that Kconfig would make of some answers, worked out symbol by symbol on demand. */
export class Configuration {
  private readonly known = [new Map(TOOLCHAIN), new Map(TOOLCHAIN)];
  private readonly texts = new Map<string, string>();

  constructor(
    readonly symbols: Symbols,
    readonly answers: KernelOptions,
    /** The answer to every other question: `m` as in allmodconfig, `n` as in allnoconfig, or null for its default. */
    private readonly otherwise: "m" | "y" | "n" | null,
  ) {}

  with(answers: KernelOptions): Configuration {
    return new Configuration(this.symbols, { ...this.answers, ...answers }, this.otherwise);
  }

  value(name: string): string {
    const symbol = this.symbols.get(name);
    if (symbol?.type === "text") return this.text(name, symbol);
    return !this.reaches(name, 1) ? "n" : this.reaches(name, 2) ? "y" : "m";
  }

  meets(conditions: Condition[]): boolean {
    return conditions.every((condition) =>
      condition.values.join() === "y,m" && this.symbols.get(condition.option)?.type !== "text"
        ? this.reaches(condition.option, 1)
        : conditionHolds(condition, { [condition.option]: this.value(condition.option) }),
    );
  }

  holds(expression: Expression, level: Level): boolean {
    switch (expression.kind) {
      case "symbol":
        return this.reaches(expression.name, level);
      case "not":
        return !this.holds(expression.operand, level === 1 ? 2 : 1);
      case "and":
        return expression.operands.every((operand) => this.holds(operand, level));
      case "or":
        return expression.operands.some((operand) => this.holds(operand, level));
      case "compare":
        return compare(this.operand(expression.left), expression.operator, this.operand(expression.right));
    }
  }

  /** A symbol that cannot be a module is `y` as soon as anything makes it `m`. */
  levelFor(symbol: KconfigSymbol, level: Level): Level {
    return level === 2 && symbol.type === "tristate" && this.reaches("MODULES", 1) ? 2 : 1;
  }

  private reaches(name: string, asked: Level): boolean {
    const symbol = this.symbols.get(name);
    if (!symbol) return (LEVELS[name.replaceAll('"', "")] ?? 0) >= asked;
    const level = this.levelFor(symbol, asked);
    const known = this.known[level - 1];
    let result = known?.get(name);
    if (result === undefined) {
      // Ends a dependency loop, which Kconfig reports when it is run.
      known?.set(name, false);
      result = symbol.type !== "text" && this.compute(name, symbol, level);
      known?.set(name, result);
    }
    return result;
  }

  private compute(name: string, symbol: KconfigSymbol, level: Level): boolean {
    if (symbol.choice) return this.chosen(symbol.choice) === name;
    const answer = this.answers[name] ?? this.otherwise;
    const visibility = this.symbols.visibility(symbol);
    const own =
      answer !== null && this.holds(visibility, 1)
        ? (LEVELS[answer] ?? 0) >= level && this.holds(visibility, level)
        : this.byDefault(symbol, level);
    return own || symbol.selectedBy.some((select) => this.holds(this.symbols.selection(select), level));
  }

  private byDefault(symbol: KconfigSymbol, level: Level): boolean {
    const active = this.activeDefault(symbol);
    if (active && this.holds(active.value, level) && this.holds(active.condition, level)) return true;
    return (
      symbol.impliedBy.some((imply) => this.holds(this.symbols.selection(imply), level)) &&
      symbol.definitions.some((definition) => this.holds(this.symbols.within(definition), level))
    );
  }

  private activeDefault(symbol: KconfigSymbol): { value: Expression; condition: Expression } | null {
    for (const definition of symbol.definitions) {
      for (const property of definition.entry.defaults) {
        const condition = this.symbols.within(definition, property.condition);
        if (this.holds(condition, 1)) return { value: this.symbols.expression(property.value), condition };
      }
    }
    return null;
  }

  private chosen({ head, members }: Choice): string | undefined {
    const defaults = head.entry.defaults
      .filter(({ condition }) => this.holds(this.symbols.expression(condition), 1))
      .map(({ value }) => value);
    const answered = members.filter((name) => this.answers[name] === "y");
    const unanswered = [...defaults, ...members].filter((name) => this.answers[name] !== "n");
    return [...answered, ...unanswered].find((name) => {
      const member = this.symbols.get(name);
      return member && this.holds(this.symbols.visibility(member), 1);
    });
  }

  private text(name: string, symbol: KconfigSymbol): string {
    if (!this.texts.has(name)) {
      this.texts.set(name, "n");
      const answer = this.holds(this.symbols.visibility(symbol), 1) ? this.answers[name] : undefined;
      const value = this.activeDefault(symbol)?.value;
      this.texts.set(name, answer ?? (value?.kind === "symbol" ? this.operand(value.name) : "n"));
    }
    return this.texts.get(name) ?? "n";
  }

  private operand(word: string): string {
    if (word === MACRO) return RECENT_VERSION;
    if (this.symbols.get(word)) return this.value(word);
    return /^[A-Z]/.test(word) ? "n" : word.replace(/["']/g, "");
  }
}

function compare(left: string, operator: string, right: string): boolean {
  if (operator === "=" || operator === "!=") return (left === right) === (operator === "=");
  const difference = (LEVELS[left] ?? Number(left)) - (LEVELS[right] ?? Number(right));
  if (difference === 0) return operator.endsWith("=");
  return operator.startsWith("<") ? difference < 0 : difference > 0;
}
