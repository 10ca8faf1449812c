import type { KernelOptions } from "../../model/kernel.js";
import type { Condition } from "../compile/task.js";
import type { Configuration, Level } from "./configuration.js";
import type { Expression } from "./expression.js";
import type { KconfigSymbol } from "./symbols.js";

const MAX_STEPS = 400;
const MAX_DEPTH = 12;
const MAX_SELECTORS = 12;

/** That an expression reach a level or, with `wanted` false, stay below it. */
interface Goal {
  expression: Expression;
  level: Level;
  wanted: boolean;
}

/** Whether the search may give an option this value. */
export type Permission = (option: string, value: string) => boolean;

/**
 * Further answers under which all of `conditions` hold, dependencies included, or null.
 * The search is greedy and bounded, so it can miss a way, but what it returns it has checked.
 * With `fewest` it takes the way that needs the fewest answers wherever there are several, and not the first.
 */
export function solve(
  start: Configuration,
  conditions: Condition[],
  permitted: Permission = () => true,
  fewest = false,
): KernelOptions | null {
  if (start.meets(conditions)) return {};
  const solved = new Search(permitted, fewest).all(start, conditions.flatMap(goalsOf), []);
  if (!solved?.meets(conditions)) return null;
  return Object.fromEntries(
    Object.entries(solved.answers).filter(([name, value]) => start.answers[name] !== value),
  );
}

function goalsOf({ option, values }: Condition): Goal[] {
  const expression: Expression = { kind: "symbol", name: option };
  const goals: Goal[] = [];
  if (!values.includes("n")) goals.push({ expression, level: values.includes("m") ? 1 : 2, wanted: true });
  if (!values.includes("y")) goals.push({ expression, level: values.includes("m") ? 2 : 1, wanted: false });
  return goals;
}

class Search {
  private steps = 0;

  constructor(
    private readonly permitted: Permission,
    private readonly fewest: boolean,
  ) {}

  /** `path` holds the symbols that are being changed, which none of their own needs may change again. */
  all(start: Configuration, goals: Goal[], path: string[]): Configuration | null {
    let config: Configuration | null = start;
    for (const goal of goals) config &&= this.reach(config, goal, path);
    return config;
  }

  private any(config: Configuration, ways: Goal[][], path: string[]): Configuration | null {
    const cost = (one: Configuration): number =>
      Object.keys(one.answers).length - Object.keys(config.answers).length;
    let best: Configuration | null = null;
    for (const goals of ways) {
      const solved = this.all(config, goals, path);
      if (solved && (!best || cost(solved) < cost(best))) best = solved;
      if (best && (!this.fewest || cost(best) <= 1 || this.steps > MAX_STEPS / 2)) break;
    }
    return best;
  }

  private reach(config: Configuration, goal: Goal, path: string[]): Configuration | null {
    const { expression, level, wanted } = goal;
    if (config.holds(expression, level) === wanted) return config;
    const solved = this.change(config, goal, path);
    return solved?.holds(expression, level) === wanted ? solved : null;
  }

  private change(config: Configuration, goal: Goal, path: string[]): Configuration | null {
    const { expression, level, wanted } = goal;
    switch (expression.kind) {
      case "not":
        return this.reach(
          config,
          { expression: expression.operand, level: level === 1 ? 2 : 1, wanted: !wanted },
          path,
        );
      case "and":
      case "or": {
        const goals = expression.operands.map((operand) => ({ ...goal, expression: operand }));
        if ((expression.kind === "and") === wanted) return this.all(config, goals, path);
        return this.any(
          config,
          goals.map((each) => [each]),
          path,
        );
      }
      case "compare": {
        const { left, operator, right } = expression;
        if (operator !== "=" && operator !== "!=") return null;
        const other = config.symbols.get(right) ? config.value(right) : right;
        const values = (["y", "m", "n"] as const).filter(
          (value) => (value === other) === ((operator === "=") === wanted),
        );
        return this.any(
          config,
          values.map((value) => goalsOf({ option: left, values: [value] })),
          path,
        );
      }
      case "symbol": {
        const { name } = expression;
        const symbol = config.symbols.get(name);
        if (!symbol || path.includes(name) || path.length > MAX_DEPTH || ++this.steps > MAX_STEPS)
          return null;
        const change = { name, symbol, level: config.levelFor(symbol, level), path: [...path, name] };
        return wanted ? this.raise(config, change) : this.lower(config, change);
      }
    }
  }

  private raise(config: Configuration, { name, symbol, level, path }: Change): Configuration | null {
    const { symbols } = config;
    const on = (expression: Expression): Goal => ({ expression, level, wanted: true });
    const value = level === 1 && config.levelFor(symbol, 2) === 2 ? "m" : "y";
    if (!this.permitted(name, value)) return null;
    const visible = this.reach(config, on(symbols.visibility(symbol)), path);
    if (visible) {
      const rivals = symbol.choice?.members.filter((member) => visible.answers[member] === "y") ?? [];
      if (rivals.some((rival) => !this.permitted(rival, "n"))) return null;
      return visible.with({ ...Object.fromEntries(rivals.map((rival) => [rival, "n"])), [name]: value });
    }
    const defaults = symbol.definitions.flatMap((definition) =>
      definition.entry.defaults.map(({ value, condition }) => [
        on(symbols.within(definition, condition, value)),
      ]),
    );
    const selects = symbol.selectedBy
      .slice(0, MAX_SELECTORS)
      .map((select) => [on(symbols.selection(select))]);
    return this.any(config, [...defaults, ...selects], path);
  }

  private lower(config: Configuration, { name, symbol, level, path }: Change): Configuration | null {
    const { symbols } = config;
    const off = (expression: Expression): Goal => ({ expression, level, wanted: false });
    const value = level === 2 ? "m" : "n";
    const selects = symbol.selectedBy
      .map((select) => symbols.selection(select))
      .filter((select) => config.holds(select, level));
    if (!this.permitted(name, value) || selects.length > MAX_SELECTORS) return null;
    const free = this.all(config, selects.map(off), path);
    if (!free) return null;
    if (free.holds(symbols.visibility(symbol), 1)) return free.with({ [name]: value });
    const defaults = symbol.definitions.flatMap((definition) =>
      definition.entry.defaults.map(({ value, condition }) =>
        off(symbols.within(definition, condition, value)),
      ),
    );
    return this.all(free, defaults, path);
  }
}

interface Change {
  name: string;
  symbol: KconfigSymbol;
  level: Level;
  path: string[];
}
