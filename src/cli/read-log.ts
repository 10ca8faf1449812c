import { openFile } from "../mail/saved-file.js";
import { hasCode, messageOf, UsageError } from "../model/errors.js";
import type { Splat } from "../model/splat.js";
import type { Counts } from "../model/test-result.js";
import { KtapParser, type LogKind, type LogSummary } from "../results/ktap.js";
import { LineSplitter } from "../results/lines.js";
import { SplatParser } from "../results/splats.js";

const MAX_SPLATS = 100;
const MAX_FAILURES_SHOWN = 50;

interface ParsedLog extends LogSummary {
  /** The subtests or the program that the log ends inside. */
  endsInside: string[];
  /** Each distinct report of the kernel's, once. */
  splats: Omit<Splat, "lines">[];
}

/** Reads a console log from a file, or from standard input for `-`. */
export async function readLog(file: string, kind: LogKind | undefined): Promise<ParsedLog> {
  const found = new Map<string, Omit<Splat, "lines">>();
  const ktap = new KtapParser({ kind });
  const splats = new SplatParser(({ lines: _, ...splat }) => {
    if (found.size < MAX_SPLATS) found.set(splat.title, splat);
  });
  const splitter = new LineSplitter((line) => {
    ktap.line(line);
    splats.line(line, "");
  });
  try {
    for await (const chunk of openFile(file)) splitter.write(chunk);
  } catch (error) {
    if (!(error instanceof Error && "code" in error)) throw error;
    throw new UsageError(`cannot read ${file}: ${causeOf(error)}`);
  }
  splitter.end();
  splats.end();
  const endsInside = ktap.open;
  return { ...ktap.end(), endsInside, splats: [...found.values()] };
}

function causeOf(error: unknown): string {
  if (hasCode(error, "ENOENT")) return "no such file";
  if (hasCode(error, "EISDIR")) return "it is a folder";
  if (hasCode(error, "Z_BUF_ERROR", "Z_DATA_ERROR")) return `damaged gzip data (${messageOf(error)})`;
  return messageOf(error);
}

function describeCounts({ pass, fail, skip }: Counts): string {
  return `${pass} passed, ${fail} failed, ${skip} skipped`;
}

export function describeLog(log: ParsedLog): string {
  const { counts, nested, endsInside } = log;
  const any = counts.pass + counts.fail + counts.skip > 0;
  const shown = log.failed.slice(0, MAX_FAILURES_SHOWN);
  const lines = [any ? `${log.kind}: ${describeCounts(counts)}` : "No test results."];
  if (nested && nested.pass + nested.fail + nested.skip > 0)
    lines.push(`Inside the programs: ${describeCounts(nested)}`);
  lines.push(
    ...[...shown, ...log.failedSuites.slice(0, MAX_FAILURES_SHOWN)].map((name) => `Failed: ${name}`),
  );
  if (counts.fail > shown.length) lines.push(`... and ${counts.fail - shown.length} more`);
  lines.push(...log.splats.map(({ title }) => `The kernel reported: ${title}`));
  if (endsInside.length > 0) lines.push(`Incomplete: the log ends inside ${endsInside.join(".")}.`);
  else if (log.incomplete) lines.push("Incomplete: some results never appeared.");
  return lines.join("\n");
}
