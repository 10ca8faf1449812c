export type Expression =
  | { kind: "symbol"; name: string }
  | { kind: "not"; operand: Expression }
  | { kind: "and" | "or"; operands: Expression[] }
  | { kind: "compare"; operator: string; left: string; right: string };

/** Stands for what a macro would print. Nothing is run, so each test of the toolchain is taken to succeed. */
export const MACRO = "$";

const TOKEN = /"[^"]*"|'[^']*'|[\w$-]+|&&|\|\||[!<>]=|[!=<>()]/g;
const MAX_TOKENS = 1000;

/** Reads as much of `text` as makes sense. Kconfig itself reports bad syntax when it is run. */
export function parseExpression(text: string): Expression {
  const tokens = (text.match(TOKEN) ?? []).slice(0, MAX_TOKENS).reverse();
  const take = (token: string): boolean => tokens.at(-1) === token && tokens.pop() !== undefined;

  function list(kind: "and" | "or", separator: string, operand: () => Expression): Expression {
    const first = operand();
    const operands = [first];
    while (take(separator)) operands.push(operand());
    return operands.length > 1 ? { kind, operands } : first;
  }

  function either(): Expression {
    return list("or", "||", () => list("and", "&&", term));
  }

  function term(): Expression {
    if (take("!")) return take(MACRO) ? { kind: "symbol", name: MACRO } : { kind: "not", operand: term() };
    if (take("(")) {
      const inner = either();
      take(")");
      return inner;
    }
    const left = tokens.pop() ?? "n";
    const operator = ["=", "!=", "<", ">", "<=", ">="].find(take);
    return operator
      ? { kind: "compare", operator, left, right: tokens.pop() ?? "n" }
      : { kind: "symbol", name: left };
  }

  return either();
}

/** Replaces each outermost `$(...)`. */
export function withoutMacros(line: string): string {
  let result = "";
  let depth = 0;
  for (let index = 0; index < line.length; index++) {
    const character = line[index];
    if (depth > 0) depth += character === "(" ? 1 : character === ")" ? -1 : 0;
    else if (character === "$" && line[index + 1] === "(") {
      result += MACRO;
      depth = 1;
      index++;
    } else result += character;
  }
  return result;
}
