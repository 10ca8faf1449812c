import type { ChangedFile, ChangedLine, ChangedLines } from "../../model/changed-lines.js";
import { countedFiles } from "../../model/changed-lines.js";
import type { Report } from "../../model/report.js";
import { listSome, plural, ranges } from "../../model/text.js";
import {
  endedEarly,
  endedUntested,
  type LineState,
  lineCountAfter,
  stateOf,
  testsOf,
} from "../line-counts.js";
import { wrap } from "./wrap.js";

const MAX_NAMES = 3;
const MAX_PLACES = 4;
const MAX_RANGES = 4;
const MAX_REASONS = 2;
const LABEL = "Change: ";
const MARGIN = " ".repeat(LABEL.length);

type Lists = [label: string, states: LineState[]][];

const EXACT: Lists = [
  ["Not run", ["not-run"]],
  ["In no test kernel", ["no-kernel"]],
  ["Run only at boot", ["boot"]],
  ["Run only by failing tests", ["failing"]],
];
const AT_LEAST: Lists = [
  ["Not seen to run", ["not-run", "no-kernel"]],
  ["Seen only at boot", ["boot"]],
  ["Seen only in failing tests", ["failing"]],
];

interface Place {
  text: string;
  /** How many lines it stands for. */
  size: number;
}

/** How much of the change was compiled and run, and what was not. */
export function change(report: Report): string[] {
  const { coverage, lines } = report;
  const compiled = coverage.filter((file) => file.compiled).length;
  const counts = [
    coverage.length > 0 &&
      !endedEarly(report) &&
      `${compiled} of ${plural(coverage.length, "file")} compiled`,
    lineCountAfter(report.reason, report),
  ].flatMap((count) => (count ? `${count}.` : []));
  const items = [counts.join(" "), ...(lines && !endedUntested(report) ? details(lines) : [])];
  return items
    .filter(Boolean)
    .flatMap((item, index) => wrap(item, index === 0 ? LABEL : MARGIN, `${MARGIN}  `));
}

function details(lines: ChangedLines): string[] {
  const files = countedFiles(lines);
  const lists = [
    ["Run by", listSome(testsOf(files.flatMap((file) => file.lines)), MAX_NAMES)],
    ...(lines.atLeast ? AT_LEAST : EXACT).map(([label, states]) => [
      label,
      listPlaces(files.flatMap((file) => placesIn(file, (line) => states.includes(stateOf(line))))),
    ]),
    ["Not measured", listUnmeasured(lines.files)],
  ];
  return lists.flatMap(([label, list]) => (list ? `${label}: ${list}` : []));
}

/** A function is named if all its changed lines are meant. Their number keeps it from reading as "never called". */
function placesIn({ path, lines }: ChangedFile, isMeant: (line: ChangedLine) => boolean): Place[] {
  const unnamed = new Set(["", ...lines.flatMap((line) => (isMeant(line) ? [] : line.function))]);
  const functions = new Map<string, number>();
  const loose: number[] = [];
  for (const { line, function: name } of lines.filter(isMeant)) {
    if (unnamed.has(name)) loose.push(line);
    else functions.set(name, (functions.get(name) ?? 0) + 1);
  }
  const places = [...functions].map(([name, size]) => ({
    text: `${plural(size, "line")} in ${name}()`,
    size,
  }));
  if (loose.length === 0) return places;
  const spans = ranges(loose.sort((a, b) => a - b));
  const text =
    spans.length > MAX_RANGES ? `${plural(loose.length, "line")} in ${path}` : `${path}:${spans.join(",")}`;
  return [...places, { text, size: loose.length }];
}

/** The largest first. */
function listPlaces(places: Place[]): string {
  const sorted = places.toSorted((a, b) => b.size - a.size);
  const shown = sorted.slice(0, MAX_PLACES).map(({ text }) => text);
  const rest = sorted.slice(MAX_PLACES).reduce((sum, { size }) => sum + size, 0);
  return shown.join(", ") + (rest > 0 ? ` and ${plural(rest, "more line")}` : "");
}

function listUnmeasured(files: ChangedFile[]): string {
  const byReason = new Map<string, string[]>();
  for (const { path, isTest, unmeasured } of files)
    if (!isTest && unmeasured !== undefined)
      byReason.set(unmeasured, [...(byReason.get(unmeasured) ?? []), path]);
  const shown = [...byReason]
    .slice(0, MAX_REASONS)
    .map(([reason, paths]) => `${listSome(paths, MAX_NAMES)} (${reason})`);
  const rest = [...byReason.values()].slice(MAX_REASONS).flat().length;
  return shown.join(", ") + (rest > 0 ? ` and ${plural(rest, "more file")}` : "");
}
