import type { Diagnostic } from "../../src/model/diagnostic.js";
import type { Subject } from "../../src/model/jobs/common.js";
import { listSome } from "../../src/model/text.js";
import { isAboutOldCode } from "../../src/verdict/diagnostics.js";
import { sourceChanges } from "../investigate/source.js";
import type { Workbench } from "../workspace/workbench.js";

export interface Uncovering {
  subject: Subject;
  /** The step whose build printed the messages. */
  step: number;
  /** Those of the files that the compiler had read in the build that it is compared with. */
  readBefore(files: string[]): Promise<string[]>;
}

/** Drops the warnings that a file of the base has always had, and that show only as it is now first compiled. */
export async function withoutOldWarnings(
  bench: Workbench,
  news: Diagnostic[],
  { subject, step, readBefore }: Uncovering,
): Promise<Diagnostic[]> {
  const warnings = news.filter(
    ({ severity, tool }) => severity === "warning" && ["compiler", "sparse"].includes(tool),
  );
  if (warnings.length === 0) return news;
  const source = await sourceChanges(bench.git, subject, step);
  const candidates = warnings.filter((one) => isAboutOldCode(one, source));
  const files = [...new Set(candidates.flatMap(({ file }) => (file && !file.startsWith("/") ? file : [])))];
  const read = files.length > 0 ? await readBefore(files) : [];
  const old: string[] = [];
  // A generated header is not in the base, and may come of a file that the series changes.
  for (const file of files.filter((one) => !read.includes(one)))
    if ((await bench.git.readFile(subject.base, file)) !== null) old.push(file);
  if (old.length === 0) return news;

  const note = `Old warnings in ${listSome(old, 2)} show now that it is compiled. They are not counted.`;
  if (!bench.outcome.notes.includes(note)) bench.outcome.notes.push(note);
  return news.filter((one) => !candidates.includes(one) || !old.includes(one.file ?? ""));
}
