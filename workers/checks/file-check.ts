import { allFinished } from "../../src/model/all-finished.js";
import { touchedPaths } from "../../src/model/commit.js";
import type { Remark } from "../../src/model/evidence.js";
import { once } from "../../src/model/once.js";
import type { Exit } from "../sandbox/supervise.js";
import type { CheckContext } from "./check.js";
import { remarksAtSteps, type Unplaced } from "./steps.js";

export type Message = Pick<Remark, "line" | "text">;

/** A tool that reads one file by itself. */
export interface FileTool {
  name: string;
  /** Whether a file of this name may be one of the tool's. */
  considers(path: string): boolean;
  accepts(path: string, text: string): boolean | Promise<boolean>;
  /** Run with `$TREE` as the base's tree, `$1` as the file and `args` after it. */
  script: string;
  args: string[];
  read(exit: Exit, source: string): Message[];
  reproduce(path: string): string;
}

/** Only the file's content comes from the series; it is put where no configuration file of the series' is. */
const PLACE_FILE = 'TREE=$PWD; cd "$(mktemp -d)" && mkdir -p "$(dirname "$1")" && cat > "$1" || exit 99';

/** What a tool says of the touched files. */
export async function remarksOnFiles(context: CheckContext, tool: FileTool): Promise<Remark[]> {
  const paths = touchedPaths(context.patches).filter((path) => tool.considers(path));
  const tooSlow = new Set<string | null>();

  /** Each version of a file is read once. */
  const read = once(async (blob: string, file: string): Promise<Unplaced[]> => {
    const text = await context.readBlob(blob);
    if (text === null || !(await tool.accepts(file, text))) return [];
    const exit = await context.run(`${PLACE_FILE}\n${tool.script}`, [`./${file}`, ...tool.args], text);
    if (!exit) tooSlow.add(file);
    const source = text.split("\n");
    return (exit ? tool.read(exit, text) : []).map((one) => {
      const quoted = source[(one.line ?? 0) - 1]?.trim();
      return { ...one, file, evidence: quoted ? [quoted] : [], reproduce: tool.reproduce(file) };
    });
  });

  const remarks = await remarksAtSteps(context, async (step) =>
    (await allFinished(paths.map((path) => read(context.blobAt(step, path), path)))).flat(),
  );
  for (const file of tooSlow) context.tookTooLong(`${tool.name} on ${file}`);
  return remarks.filter(({ file }) => !tooSlow.has(file));
}
