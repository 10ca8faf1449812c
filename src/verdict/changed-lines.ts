import type {
  ChangedCode,
  ChangedFile,
  ChangedLine,
  ChangedLines,
  MeasuredFile,
} from "../model/changed-lines.js";
import { countedFiles } from "../model/changed-lines.js";
import { factsOf } from "../model/evidence.js";
import type { FileCoverage } from "../model/outcome.js";
import type { Report } from "../model/report.js";
import { listSome, plural } from "../model/text.js";
import { hasPassed, type SuiteFacts } from "./tests/suite.js";

/** What a suite's first run of the tip made of each touched file. */
export function measuredBy({ facts, format, tip }: SuiteFacts): MeasuredFile[] {
  const [coverage] = factsOf(facts, "coverage");
  if (!coverage || !tip) return [];
  const { observation } = tip;
  const runs = coverage.runs.filter(({ group }) => group === null || group in observation.scopes);
  const passing = runs.filter(
    ({ group, failed }) => group !== null && !failed && hasPassed(format, observation, group),
  );
  // A test that crashes or is stopped takes its counters along.
  const isIncomplete = Object.keys(observation.scopes).some(
    (group) => !runs.some((run) => run.group === group) && !hasOnlySkipped(group),
  );
  function hasOnlySkipped(group: string): boolean {
    const own = observation.results.filter(({ path }) => path[0] === group);
    return own.length > 0 && own.every(({ status }) => status === "skip");
  }
  return coverage.files.map((file) => ({
    ...file,
    ...(isIncomplete && !file.unmeasured && { atLeast: true }),
    lines: file.lines.map((place) => {
      const by = runs.filter(({ lines }) => lines[file.path]?.includes(place.line));
      return {
        ...place,
        tests: [...new Set(by.flatMap(({ group }) => group ?? []))],
        passed: by.some((run) => passing.includes(run)),
        boot: by.some(({ group }) => group === null),
      };
    }),
  }));
}

/** A line is executable if it is in any kernel, and has run if it has in any. */
export function mergeLines(changed: ChangedCode[], measured: MeasuredFile[]): ChangedLines | null {
  if (changed.length === 0) return null;
  const files = changed.map((code) =>
    mergeFile(
      code,
      measured.filter(({ path }) => path === code.path),
    ),
  );
  const counted = countedFiles({ files });
  const lines = counted.flatMap((file) => file.lines);
  const mayHaveRun = ({ path, lines }: ChangedFile): boolean =>
    lines.some(({ tests }) => tests.length === 0) && measured.some((one) => one.path === path && one.atLeast);
  return {
    executable: lines.length,
    run: lines.filter(({ tests }) => tests.length > 0).length,
    passed: lines.filter(({ passed }) => passed).length,
    atLeast: counted.some(mayHaveRun),
    files,
  };
}

function mergeFile({ path, kind, statements }: ChangedCode, all: MeasuredFile[]): ChangedFile {
  const file = { path, isTest: kind === "test" };
  if (kind === "other") return { ...file, unmeasured: "only the kernel's C code has counters", lines: [] };
  const measured = all.filter(({ unmeasured }) => !unmeasured);
  const unmeasured = measured.length === 0 && statements.length > 0 && all[0]?.unmeasured;
  if (unmeasured) return { ...file, unmeasured, lines: [] };

  const lines = new Map<number, ChangedLine>();
  for (const line of measured.flatMap((one) => one.lines)) {
    const { tests, passed, boot } = lines.get(line.line) ?? line;
    lines.set(line.line, {
      ...line,
      tests: [...new Set([...tests, ...line.tests])],
      passed: passed || line.passed,
      boot: boot || line.boot,
    });
  }
  for (const place of statements) {
    if (!lines.has(place.line) && !measured.some(({ known }) => known.includes(place.line)))
      lines.set(place.line, { ...place, tests: [], passed: false, boot: false, estimated: true });
  }
  return { ...file, lines: [...lines.values()].sort((a, b) => a.line - b.line) };
}

/** Names only suggest what covers a file. Unless it is a test, its tests are those that ran a changed line. */
export function withMeasuredTests(file: FileCoverage, lines: ChangedLines | null): FileCoverage {
  const measured = lines?.files.find(({ path }) => path === file.path);
  if (!measured || measured.isTest || measured.unmeasured) return file;
  return { ...file, tests: [...new Set(measured.lines.flatMap(({ tests }) => tests))] };
}

export type Ruling = Pick<Report, "verdict" | "reason">;

function built(why: string): Ruling {
  return { verdict: "built", reason: `Nothing broke, but ${why}.` };
}

/** For a series that changes only these files of tests, and in which nothing is new. */
export function ruleOnTests(
  paths: string[],
  { lines, coverage }: Pick<Report, "lines" | "coverage">,
): Ruling {
  const testsOf = (path: string): string[] => coverage.find((file) => file.path === path)?.tests ?? [];
  const tests = [...new Set(paths.flatMap(testsOf))];
  const idle = (lines?.files ?? []).flatMap(({ path }) =>
    path.endsWith(".h") || testsOf(path).length > 0 ? [] : path,
  );
  if (tests.length > 0 && idle.length === 0)
    return { verdict: "pass", reason: `The series changes only tests, and ${listSome(tests, 2)} passed.` };
  return built(`no test that uses ${listSome(idle.length > 0 ? idle : paths, 2)} ran and passed`);
}

/** For any other series in which nothing is new. */
export function ruleOnLines(lines: ChangedLines | null): Ruling {
  const code = lines?.files.filter(({ isTest }) => !isTest) ?? [];
  const unmeasured = code.flatMap((file) => (file.unmeasured ? file.path : []));
  if (unmeasured.length > 0) return built(`the lines of ${listSome(unmeasured, 2)} could not be measured`);
  if (!lines?.executable)
    return built(
      `the series changes no executable line${lines?.files.some(({ isTest }) => isTest) ? " outside its tests" : ""}`,
    );
  const { executable, run, passed, atLeast } = lines;
  const who = passed < run ? "passing tests" : "tests";
  const all = plural(executable, "changed line");
  if (2 * passed >= executable)
    return {
      verdict: "pass",
      reason: `Nothing broke, and ${who} ran ${atLeast ? "at least " : ""}${passed} of ${all}.`,
    };
  return built(
    `${who} ${atLeast ? "are known to have run" : "ran"} ${passed > 0 ? "only " : ""}${passed} of ${all}`,
  );
}
