import { allFinished } from "../../src/model/all-finished.js";
import type { Remark } from "../../src/model/evidence.js";
import type { CheckSettings } from "../../src/plan/checks/task.js";
import { type CheckContext, type NumberedPatch, toolFailure } from "./check.js";

type Settings = NonNullable<CheckSettings["checkpatch"]>;

const SCRIPT = "scripts/checkpatch.pl";
const REPORT = /^(?:ERROR|WARNING):(\w+): (.*)$/;
const PLACE = /^#(\d+): (?:FILE: (.+):(\d+):)?/;
const ABOUT_BLANKS = /INDENT|LEADING_SPACE|SPACE_BEFORE_TAB|TABSTOP/;

interface Report extends Remark {
  type: string;
  /** The line of the patch that it points at, with its `+`, `-` or space. */
  subject: string;
}

/** The base's checkpatch.pl on each patch, less what it says of code that the series only moves. */
export async function checkpatch(context: CheckContext, settings: Settings): Promise<Remark[]> {
  await context.requireScript(SCRIPT);
  context.requireProgram("perl");
  const checked = await allFinished(context.signed.map((patch) => checkOne(context, patch, settings.ignore)));
  const wasThere = movedLines(checked.flatMap(({ removed }) => removed));
  const reports = checked
    .flatMap((one) => one.reports)
    .filter((one) => !isIgnored(one, settings) && !wasThere(one));
  // It complains of each comma or argument of a line, where one complaint says it all.
  const key = ({ step, file, line, type, subject }: Report): string =>
    [step, file, line, type, subject].join("\0");
  const firsts = new Map(reports.toReversed().map((one) => [key(one), one]));
  return reports
    .filter((one) => firsts.get(key(one)) === one)
    .map(({ type: _, subject: __, ...remark }) => remark);
}

function isIgnored({ file, type, text }: Report, { ignoreText, ignoreUnder }: Settings): boolean {
  return (
    ignoreText.some((part) => text.includes(part)) ||
    Object.entries(ignoreUnder).some(([folder, types]) => file?.startsWith(folder) && types.includes(type))
  );
}

/** Tells whether a report is about a line that the series leaves alone, or removes in one place to add in another. */
function movedLines(removed: string[]): (report: Report) => boolean {
  const exact = new Set(removed);
  const reindented = new Set(removed.map((line) => line.trimStart()));
  return ({ file, subject, type }) => {
    if (file === null || !subject.startsWith("+")) return file !== null && subject.startsWith(" ");
    const line = subject.slice(1);
    if (line.trim() === "") return false;
    return ABOUT_BLANKS.test(type) ? exact.has(line) : reindented.has(line.trimStart());
  };
}

async function checkOne(
  context: CheckContext,
  patch: NumberedPatch,
  ignore: string[],
): Promise<{ reports: Report[]; removed: string[] }> {
  if (patch.changes.length === 0) return { reports: [], removed: [] };
  const mail = await asMail(context, patch);
  const lines = mail.toString().split("\n");
  const flags = [
    "--show-types",
    "--color=never",
    ...(ignore.length > 0 ? [`--ignore=${ignore.join(",")}`] : []),
  ];
  const exit = await context.run(`perl ${SCRIPT} "$@" -`, flags, mail);
  if (!exit) context.tookTooLong(`checkpatch on patch ${patch.number}`);
  else if (!/^total: /m.test(exit.output)) throw toolFailure(exit);
  const diff = lines.slice(lines.findIndex((line) => line.startsWith("diff --git ")));
  return {
    reports: readReports(exit?.output ?? "", lines, patch.number),
    removed: diff.filter((line) => line.startsWith("-")).map((line) => line.slice(1)),
  };
}

/** Not `format-patch`, since the lines must be those of the tree that is built. */
async function asMail({ git }: CheckContext, { commit, parent, built }: NumberedPatch): Promise<Buffer> {
  const message = await git.bytes(["log", "-1", "--format=email", commit]);
  const diff = await git.bytes(["-c", "core.quotePath=false", "diff-tree", "-p", "-M", "-C", parent, built]);
  return Buffer.concat([message, Buffer.from("---\n"), diff]);
}

function readReports(output: string, patchLines: string[], step: number): Report[] {
  return output.split("\n\n").flatMap((paragraph) => {
    const lines = paragraph.split("\n");
    const start = lines.findIndex((line) => REPORT.test(line));
    const [, type, text] = REPORT.exec(lines[start] ?? "") ?? [];
    if (!type) return [];
    const at = lines.findIndex((line) => PLACE.test(line));
    const [, patchLine, file, line] = PLACE.exec(lines[at] ?? "") ?? [];
    return {
      step,
      type,
      text: `${text} [${type}]`,
      evidence: lines.slice(Math.max(at, start) + 1),
      file: file ?? null,
      line: Number(line) || null,
      subject: patchLines[Number(patchLine) - 1] ?? "",
    };
  });
}
