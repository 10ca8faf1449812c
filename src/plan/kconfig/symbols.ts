import type { SourceTree } from "../../git/source-tree.js";
import { once } from "../../model/once.js";
import type { Architecture } from "../architecture.js";
import { isKconfig } from "../paths.js";
import { type Expression, parseExpression } from "./expression.js";
import { type Entry, type Property, parseKconfig, type Statement } from "./parse.js";

/** An entry where it stands: within the blocks around it. */
export interface Definition {
  entry: Entry;
  parent: Definition | null;
}

/** A `select` or an `imply`, seen from its target. */
export interface Selection {
  by: Definition;
  condition: string;
}

export interface KconfigSymbol {
  type: Entry["type"];
  definitions: Definition[];
  selectedBy: Selection[];
  impliedBy: Selection[];
  choice: Choice | null;
}

export interface Choice {
  head: Definition;
  members: string[];
}

/** Every symbol that one architecture sees. */
export class Symbols {
  private readonly symbols = new Map<string, KconfigSymbol>();
  readonly expression = once((text: string): Expression => parseExpression(fillIn(text, this.architecture)));
  private readonly choices = new Map<Entry, Choice>();

  constructor(private readonly architecture: Architecture) {}

  get(name: string): KconfigSymbol | undefined {
    const symbol = this.symbols.get(name);
    return symbol?.definitions.length ? symbol : undefined;
  }

  /** All of `conditions`, and all that the entry and the blocks around it depend on. */
  within(definition: Definition, ...conditions: string[]): Expression {
    const texts = [...conditions];
    for (let at: Definition | null = definition; at; at = at.parent) texts.unshift(...at.entry.depends);
    return { kind: "and", operands: texts.map((text) => this.expression(text)) };
  }

  /** When a user may set the symbol. */
  visibility({ definitions }: Pick<KconfigSymbol, "definitions">): Expression {
    const operands = definitions
      .filter((definition) => definition.entry.prompt !== null)
      .map((definition) => {
        const prompts: string[] = [];
        for (let at: Definition | null = definition; at; at = at.parent) prompts.push(at.entry.prompt ?? "y");
        return this.within(definition, ...prompts);
      });
    return { kind: "or", operands };
  }

  selection({ by, condition }: Selection): Expression {
    return { kind: "and", operands: [this.expression(by.entry.name), this.within(by, condition)] };
  }

  /** The options that have a default which names this one. */
  defaultingTo(name: string): string[] {
    const names = ({ value, condition }: Property): boolean =>
      `${value} ${condition}`.split(/\W+/).includes(name);
    return [...this.symbols]
      .filter(([, { definitions }]) => definitions.some(({ entry }) => entry.defaults.some(names)))
      .map(([option]) => option);
  }

  add(definition: Definition): void {
    const { entry } = definition;
    const symbol = this.symbol(entry.name);
    symbol.definitions.push(definition);
    symbol.type ??= entry.type;
    for (const { value, condition } of entry.selects)
      this.symbol(value).selectedBy.push({ by: definition, condition });
    for (const { value, condition } of entry.implies)
      this.symbol(value).impliedBy.push({ by: definition, condition });
    let head = definition.parent;
    while (head?.entry.kind === "if") head = head.parent;
    if (head?.entry.kind !== "choice" || entry.prompt === null) return;
    symbol.choice = this.choices.get(head.entry) ?? { head, members: [] };
    symbol.choice.members.push(entry.name);
    this.choices.set(head.entry, symbol.choice);
  }

  private symbol(name: string): KconfigSymbol {
    let symbol = this.symbols.get(name);
    if (!symbol) {
      symbol = { type: null, definitions: [], selectedBy: [], impliedBy: [], choice: null };
      this.symbols.set(name, symbol);
    }
    return symbol;
  }
}

/** A tree's Kconfig files, each parsed once and only when some architecture's symbols are asked for. */
export class Kconfig {
  private readonly files = new Map<string, Statement[]>();
  readonly symbols = once(
    (architecture: Architecture): Promise<Symbols> => this.assemble(architecture),
    ([{ name }]) => name,
  );

  constructor(private readonly tree: SourceTree) {}

  private async assemble(architecture: Architecture): Promise<Symbols> {
    // Most of them are needed, and one batch is quicker than one for each level of `source`.
    const likely = (await this.tree.landmarks()).filter(
      (path) => isKconfig(path) && !path.startsWith("arch/"),
    );
    await Promise.all(likely.map((path) => this.tree.read(path)));
    await this.load("Kconfig", architecture, new Set());
    const symbols = new Symbols(architecture);
    const seen = new Set<string>();
    const walk = (path: string, outer: Definition | null): void => {
      if (seen.has(path)) return;
      seen.add(path);
      let parent = outer;
      for (const statement of this.files.get(path) ?? []) {
        if (statement.kind === "source") walk(fillIn(statement.path, architecture), parent);
        else if (statement.kind === "end") parent = parent?.parent ?? null;
        else if (statement.kind === "config") symbols.add({ entry: statement, parent });
        else parent = { entry: statement, parent };
      }
    };
    walk("Kconfig", null);
    return symbols;
  }

  private async load(path: string, architecture: Architecture, seen: Set<string>): Promise<void> {
    if (seen.has(path)) return;
    seen.add(path);
    const text = await this.tree.read(path);
    const statements = this.files.get(path) ?? parseKconfig(text ?? "");
    this.files.set(path, statements);
    const sourced = statements.flatMap((statement) => (statement.kind === "source" ? statement.path : []));
    await Promise.all(sourced.map((next) => this.load(fillIn(next, architecture), architecture, seen)));
  }
}

function fillIn(text: string, { variables }: Architecture): string {
  return text.replace(/\$(\w*ARCH)/g, (_match, name: string) => variables[name] ?? "");
}
