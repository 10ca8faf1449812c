import type { KernelOptions } from "../../model/kernel.js";
import type { Condition } from "../compile/task.js";
import type { Configuration } from "../kconfig/configuration.js";
import type { Expression } from "../kconfig/expression.js";
import { type Permission, solve } from "../kconfig/solve.js";
import type { Selection } from "../kconfig/symbols.js";

const MAX_DEPENDENCIES = 12;

/** One `select` line, by the names on its two sides. */
export interface Select {
  selector: string;
  selected: string;
}

/** Answers on top of `start` under which the model finds the select in force and its target's dependencies unmet. */
export function answersForUnmet(start: Configuration, { selector, selected }: Select): KernelOptions | null {
  const { symbols } = start;
  const symbol = symbols.get(selected);
  // Kconfig ignores a select of a choice's member.
  if (!symbol || symbol.choice || symbol.type === "text") return null;
  const dependencies: Expression = {
    kind: "or",
    operands: symbol.definitions.map((one) => symbols.within(one)),
  };
  const names = [...new Set(namesIn(dependencies))].filter((name) => symbols.get(name) && name !== selector);
  if (names.length === 0 && start.holds(dependencies, 2)) return null;
  // With nothing held, and then with each dependency held at a value that may be too low, or for a `!` too high.
  const holds: Condition[][] = [
    [],
    ...(["n", "m", "y"] as const).flatMap((value) =>
      names.slice(0, MAX_DEPENDENCIES).map((option) => [{ option, values: [value] }]),
    ),
  ];

  function isUnmet(config: Configuration, selection: Selection): boolean {
    return ([1, 2] as const).some(
      (level) =>
        symbol &&
        config.levelFor(symbol, level) === level &&
        config.holds(symbols.selection(selection), level) &&
        !config.holds(dependencies, level),
    );
  }

  for (const selection of symbol.selectedBy.filter(({ by }) => by.entry.name === selector)) {
    const inForce = conditionsFor(symbols.expression(selection.condition));
    for (const held of holds) {
      const answers = turnOn(start, selector, inForce, held);
      if (answers && isUnmet(start.with(answers), selection)) return answers;
      if (!answers && held.length === 0) break;
    }
  }
  return null;
}

/** Built in if it can be, which asks the most of the dependencies. */
function turnOn(
  start: Configuration,
  option: string,
  besides: Condition[],
  held: Condition[],
): KernelOptions | null {
  const permitted: Permission = (name, value) =>
    held.every((one) => one.option !== name || one.values[0] === value);
  const attempt = (value: "y" | "m"): KernelOptions | null => {
    const conditions: Condition[] = [...held, { option, values: [value] }, ...besides];
    const needsModules = conditions.some(({ values }) => values[0] === "m");
    return solve(
      start,
      needsModules ? [{ option: "MODULES", values: ["y"] }, ...conditions] : conditions,
      permitted,
    );
  };
  return attempt("y") ?? attempt("m");
}

export function namesIn(expression: Expression): string[] {
  switch (expression.kind) {
    case "symbol":
      return [expression.name];
    case "not":
      return namesIn(expression.operand);
    case "compare":
      return [expression.left, expression.right];
    default:
      return expression.operands.flatMap(namesIn);
  }
}

/** One way to make the `if` of a select true. What it leaves open may hold anyway. */
function conditionsFor(expression: Expression): Condition[] {
  switch (expression.kind) {
    case "symbol":
      return /^\w{2,}$/.test(expression.name) ? [{ option: expression.name, values: ["y", "m"] }] : [];
    case "and":
      return expression.operands.flatMap(conditionsFor);
    case "or":
      return expression.operands.slice(0, 1).flatMap(conditionsFor);
    case "compare": {
      const value = (["y", "m"] as const).find((one) => one === expression.right);
      return value && expression.operator === "=" ? [{ option: expression.left, values: [value] }] : [];
    }
    case "not":
      return [];
  }
}
