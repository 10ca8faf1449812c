import { posix } from "node:path";
import { touchedPaths } from "../../src/model/commit.js";
import type { Remark } from "../../src/model/evidence.js";
import { once } from "../../src/model/once.js";
import { commitAt } from "../../src/model/subject.js";
import { listSome } from "../../src/model/text.js";
import type { CheckSettings } from "../../src/plan/checks/task.js";
import type { CheckContext } from "./check.js";
import { FOLDER, type Report, reproduceReport, runSpatch } from "./spatch.js";
import { remarksAtSteps, type Unplaced } from "./steps.js";

type Settings = NonNullable<CheckSettings["coccicheck"]>;

/** Of the kernel proper, and plainly named, since spatch hands names to a shell. */
const SOURCE = /^(?!tools\/|scripts\/|samples\/|Documentation\/)\w[\w+,./-]*\.[ch]$/;

/** "line 12", "lines: 12, 14", "line 12 and 14". */
const NAMED_LINES = /\b(?:lines?:? ?)\d+(?:(?:, ?| and |-)\d+)*/g;

/** The base's semantic patches on the touched files. Only those that report at the tip run on other steps. */
export async function coccicheck(context: CheckContext, { ignore, maxLines }: Settings): Promise<Remark[]> {
  const { bench, patches } = context;
  const touched = touchedPaths(patches).filter((path) => SOURCE.test(path));
  let scripts = touched.length > 0 ? await scriptsOfBase(context, ignore) : [];
  if (scripts.length === 0) return [];
  context.requireProgram("spatch");
  const linesOf = once(async (blob: string) => (await context.readBlob(blob))?.split("\n") ?? []);
  const failed = new Set<string>();
  const scriptOf = new Map<string, string>();

  async function read(step: number): Promise<Unplaced[]> {
    const isTip = step === patches.length;
    const sources = new Map(
      await Promise.all(
        touched.map(async (path) => [path, await linesOf(context.blobAt(step, path))] as const),
      ),
    );
    const present = touched.filter((path) => sources.get(path)?.length);
    // Code may have come from a file that is too long for all of the scripts.
    const files = isTip ? shortestWithin(context, present, sources, maxLines) : present;
    if (files.length === 0) return [];
    const { reports, failures } = await runSpatch(context, commitAt(bench.subject, step), files, scripts);
    for (const script of failures) failed.add(script);
    if (isTip) scripts = [...new Set(reports.map(({ script }) => script))];
    return reports.map((report) => {
      const remark = remarkFor(report, sources.get(report.file) ?? []);
      scriptOf.set(remark.text, report.script);
      return remark;
    });
  }

  const readOnce = once(read, ([step]) => touched.map((path) => context.blobAt(step, path)).join());
  const remarks = await remarksAtSteps(context, readOnce);
  if (failed.size > 0)
    bench.gap("check-failed", `coccicheck's ${listSome([...failed], 3)}`, "spatch failed or took too long");
  return remarks.filter(({ text }) => !failed.has(scriptOf.get(text) ?? ""));
}

/** Those with a report mode. One with OCaml in it needs a compiler for that. */
async function scriptsOfBase({ git, bench }: CheckContext, ignore: string[]): Promise<string[]> {
  async function having(pattern: string): Promise<string[]> {
    const found = await git.attempt(["grep", "-l", "-E", "-e", pattern, bench.subject.trusted, "--", FOLDER]);
    return [...(found ?? "").matchAll(/^\w+:scripts\/coccinelle\/([\w/-]+)\.cocci$/gm)].map(
      ([, name = ""]) => name,
    );
  }
  const [reporting, withOcaml] = await Promise.all([having("^virtual.* report"), having(": *ocaml")]);
  return reporting.filter((name) => !withOcaml.includes(name) && !ignore.includes(name));
}

function shortestWithin(
  { bench }: CheckContext,
  paths: string[],
  sources: Map<string, string[]>,
  maxLines: number,
): string[] {
  const length = (path: string): number => sources.get(path)?.length ?? 0;
  let total = 0;
  const kept = paths
    .toSorted((a, b) => length(a) - length(b))
    .filter((path) => {
      total += length(path);
      return total <= maxLines;
    });
  const left = paths.filter((path) => !kept.includes(path));
  if (left.length > 0)
    bench.gap(
      "excluded",
      `coccicheck on ${listSome(left, 3)}`,
      `it reads at most ${maxLines} lines for a series`,
    );
  return kept;
}

/** The numbers of other lines go from the text to the evidence, so that it compares across moved code. */
function remarkFor(report: Report, source: string[]): Unplaced {
  const { script, file, line, message } = report;
  const quote = (number: number): string => source[number - 1]?.trim() ?? "";
  const named = (message.match(NAMED_LINES) ?? []).flatMap((words) => words.match(/\d+/g) ?? []).map(Number);
  return {
    file,
    line,
    text: `${message.replace(NAMED_LINES, "the line quoted")} [${posix.basename(script)}]`,
    evidence: [quote(line), ...[...new Set(named)].map((number) => `line ${number}: ${quote(number)}`)],
    reproduce: reproduceReport(report),
  };
}
