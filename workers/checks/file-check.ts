import { newDiagnostics } from "../../src/verdict/diagnostics.js";
import type { Exit } from "../sandbox/supervise.js";
import { allFinished, type CheckContext, type Complaint } from "./check.js";

export interface Remark {
  line: number | null;
  text: string;
}

/** A tool that reads one file by itself. */
export interface FileTool {
  name: string;
  /** Whether a file of this name may be one of the tool's. */
  considers(path: string): boolean;
  accepts(path: string, text: string): boolean;
  /** Run with `$TREE` as the base's tree, `$1` as the file and `args` after it. */
  script: string;
  args: string[];
  read(exit: Exit): Remark[];
  reproduce(path: string): string;
}

interface Located extends Remark {
  file: string;
  /** The source line, which tells one remark from another with the same words. */
  function: string;
}

/** Only the file's content comes from the series; it is put where no configuration file of the series' is. */
const PLACE_FILE = 'TREE=$PWD; cd "$(mktemp -d)" && mkdir -p "$(dirname "$1")" && cat > "$1" || exit 99';

/** What a tool says of the tip and not of the base, each blamed on the patch that last brought it in. */
export async function newRemarks(context: CheckContext, tool: FileTool): Promise<Complaint[]> {
  const history = new FileHistory(context, tool);
  const last = context.patches.length;
  let remaining = await history.introduced(0, last);
  const complaints: Complaint[] = [];
  for (let patch = last; patch > 0 && remaining.length > 0; patch--) {
    const introduced = await history.introduced(patch - 1, patch);
    const mendedLater = newDiagnostics(remaining, introduced);
    const lasting = introduced.filter((one) => !mendedLater.includes(one));
    remaining = newDiagnostics(lasting, remaining);
    complaints.unshift(
      ...lasting.map(({ file, line, text, function: source }) => {
        return {
          patch,
          file,
          line,
          summary: text,
          evidence: source ? [source] : [],
          reproduce: tool.reproduce(file),
        };
      }),
    );
  }
  return complaints;
}

/** The tool's remarks on the touched files after any number of patches. Each version of a file is read once. */
class FileHistory {
  private readonly paths: string[];
  private readonly known = new Map<string, Promise<Located[]>>();
  private readonly tooSlow = new Set<string>();

  constructor(
    private readonly context: CheckContext,
    private readonly tool: FileTool,
  ) {
    const touched = context.patches.flatMap(({ changes }) => changes.map(({ path }) => path));
    this.paths = [...new Set(touched)].filter((path) => tool.considers(path));
  }

  async introduced(from: number, to: number): Promise<Located[]> {
    const [before = [], after = []] = await allFinished([this.after(from), this.after(to)]);
    return newDiagnostics(before, after).filter(({ file }) => !this.tooSlow.has(file));
  }

  private async after(count: number): Promise<Located[]> {
    const applied = this.context.patches.slice(0, count);
    const remarks = this.paths.map((path) => {
      const changed = applied.findLast(({ changes }) => changes.some((change) => change.path === path));
      const blob = `${changed?.commit ?? this.context.base}:${path}`;
      const read = this.known.get(blob) ?? this.read(blob, path);
      this.known.set(blob, read);
      return read;
    });
    return (await allFinished(remarks)).flat();
  }

  private async read(blob: string, file: string): Promise<Located[]> {
    const { context, tool } = this;
    const text = await context.readBlob(blob);
    if (text === null || !tool.accepts(file, text)) return [];
    const exit = await context.run(`${PLACE_FILE}\n${tool.script}`, [`./${file}`, ...tool.args], text);
    if (!exit) {
      if (!this.tooSlow.has(file)) context.notCovered(`${tool.name} took too long on ${file}.`);
      this.tooSlow.add(file);
      return [];
    }
    const source = text.split("\n");
    return tool
      .read(exit)
      .map((one) => ({ ...one, file, function: source[(one.line ?? 0) - 1]?.trim() ?? "" }));
  }
}
