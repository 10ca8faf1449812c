import { readdirSync, readFileSync } from "node:fs";

/** Linux reports times in hundredths of a second, whatever its own tick. */
const TICKS_PER_SECOND = 100;

export interface ProcessSample {
  pid: number;
  name: string;
  cpuSeconds: number;
  residentBytes: number;
  /** False while any of its threads runs, waits for a core or waits for the disk. */
  asleep: boolean;
}

interface Stat {
  name: string;
  /** The fields after the name, from the state on. */
  fields: string[];
}

/** A process and all beneath it, parents first. */
export function sampleProcessTree(root: number): ProcessSample[] {
  const children = new Map<number, [number, Stat][]>();
  const family: [number, Stat][] = [];
  for (const entry of readdirSync("/proc")) {
    const stat = /^\d+$/.test(entry) ? readStat(`/proc/${entry}`) : null;
    if (!stat) continue;
    const parent = Number(stat.fields[1]);
    if (Number(entry) === root) family.push([root, stat]);
    else children.set(parent, [...(children.get(parent) ?? []), [Number(entry), stat]]);
  }
  for (const [pid] of family) family.push(...(children.get(pid) ?? []));
  return family.map(([pid, { name, fields }]) => ({
    pid,
    name,
    cpuSeconds: (Number(fields[11]) + Number(fields[12])) / TICKS_PER_SECOND,
    residentBytes: Number(/VmRSS:\s*(\d+)/.exec(readOrEmpty(`/proc/${pid}/status`))?.[1] ?? 0) * 1024,
    asleep: threadStates(pid).every((state) => "SZtI".includes(state)),
  }));
}

function threadStates(pid: number): string[] {
  try {
    return readdirSync(`/proc/${pid}/task`).map(
      (id) => readStat(`/proc/${pid}/task/${id}`)?.fields[0] ?? "Z",
    );
  } catch {
    return [];
  }
}

function readStat(folder: string): Stat | null {
  const text = readOrEmpty(`${folder}/stat`);
  const nameEnd = text.lastIndexOf(")");
  if (nameEnd < 0) return null;
  return { name: text.slice(text.indexOf("(") + 1, nameEnd), fields: text.slice(nameEnd + 2).split(" ") };
}

/** A process can end between being listed and being read. */
function readOrEmpty(path: string): string {
  try {
    return readFileSync(path, "utf8");
  } catch {
    return "";
  }
}
