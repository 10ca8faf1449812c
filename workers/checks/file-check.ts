import { between, touchedPaths } from "../../src/model/commit.js";
import type { Remark } from "../../src/model/evidence.js";
import { once } from "../../src/model/once.js";
import { newRemarks } from "../../src/verdict/checks.js";
import type { Exit } from "../sandbox/supervise.js";
import { allFinished, type CheckContext } from "./check.js";

export type Message = Pick<Remark, "line" | "text">;

/** A tool that reads one file by itself. */
export interface FileTool {
  name: string;
  /** Whether a file of this name may be one of the tool's. */
  considers(path: string): boolean;
  accepts(path: string, text: string): boolean;
  /** Run with `$TREE` as the base's tree, `$1` as the file and `args` after it. */
  script: string;
  args: string[];
  read(exit: Exit): Message[];
  reproduce(path: string): string;
}

/** Only the file's content comes from the series; it is put where no configuration file of the series' is. */
const PLACE_FILE = 'TREE=$PWD; cd "$(mktemp -d)" && mkdir -p "$(dirname "$1")" && cat > "$1" || exit 99';

/** What a tool says of the touched files on the base and at the tip, and if anything is new, at each patch. */
export async function remarksOnFiles(context: CheckContext, tool: FileTool): Promise<Remark[]> {
  const { patches, bench } = context;
  const paths = touchedPaths(patches).filter((path) => tool.considers(path));
  const tooSlow = new Set<string | null>();

  /** Each version of a file is read once. */
  const read = once(async (blob: string, file: string): Promise<Omit<Remark, "step">[]> => {
    const text = await context.readBlob(blob);
    if (text === null || !tool.accepts(file, text)) return [];
    const exit = await context.run(`${PLACE_FILE}\n${tool.script}`, [`./${file}`, ...tool.args], text);
    if (!exit) tooSlow.add(file);
    const source = text.split("\n");
    return (exit ? tool.read(exit) : []).map((one) => {
      const quoted = source[(one.line ?? 0) - 1]?.trim();
      return { ...one, file, evidence: quoted ? [quoted] : [], reproduce: tool.reproduce(file) };
    });
  });

  async function at(step: number): Promise<Remark[]> {
    const files = paths.map((path) => {
      const changed = patches
        .slice(0, step)
        .findLast(({ changes }) => changes.some((one) => one.path === path));
      return read(`${changed?.commit ?? bench.subject.base}:${path}`, path);
    });
    return (await allFinished(files)).flat().map((remark) => ({ ...remark, step }));
  }

  const [base = [], tip = []] = await allFinished([at(0), at(patches.length)]);
  const middle =
    newRemarks(base, tip).length > 0 ? await allFinished(between(0, patches.length - 1).map(at)) : [];
  for (const file of tooSlow) context.tookTooLong(`${tool.name} on ${file}`);
  return [...base, ...middle.flat(), ...tip].filter(({ file }) => !tooSlow.has(file));
}
