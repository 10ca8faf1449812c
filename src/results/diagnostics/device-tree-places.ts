import { sourcePath, type TreeDiagnostic } from "./device-tree.js";

type Place = Pick<TreeDiagnostic, "file" | "line">;

/** A node or a property, with where it is first defined or was last set. */
export interface Entry {
  name: string;
  value: string;
  place: Place | null;
  children: Entry[];
}

const ENTRY = /^\s*(?:\w+: )*([^\s;]+)(?: (\{)| = (.*?);|;)(?: \/\* (?:([^\s:]+):(\d+))?.*\*\/)?$/;

/** Reads `dtc -O dts -T -T`, and gives every node. */
export function readAnnotated(source: string, roots: string[]): Entry[] {
  const [nodes, open]: [Entry[], Entry[]] = [[], []];
  for (const text of source.split("\n")) {
    const [, name, opens, value = "", file, line] = ENTRY.exec(text) ?? [];
    if (name === "}") open.pop();
    if (!name || name === "}") continue;
    const place = file ? { file: sourcePath(file, roots), line: Number(line) } : null;
    const entry = { name, value, place, children: [] };
    open.at(-1)?.children.push(entry);
    if (opens) for (const list of [nodes, open]) list.push(entry);
  }
  return nodes;
}

/** The source line that a complaint of dt-validate is about. Null where several nodes fit it. */
export function placeOf({ function: node, about }: TreeDiagnostic, nodes: Entry[]): Place | null {
  const { compatible, path = [] } = about ?? {};
  const child = (entry: Entry, wanted: string): Entry | undefined =>
    entry.children.find(({ name }) => name === wanted);
  const [only, other] = nodes.filter(
    (one) => one.name === node && (!compatible || child(one, "compatible")?.value.includes(compatible)),
  );
  return only && !other ? path.reduce((entry, name) => child(entry, name) ?? entry, only).place : null;
}
