import type { ChangedFile, ChangedLine } from "../../model/changed-lines.js";
import type { SourceDiff } from "../../model/evidence.js";
import type { FileCoverage } from "../../model/outcome.js";
import type { Report } from "../../model/report.js";
import { followLine } from "../../model/source-diff.js";
import { type LineState, stateOf } from "../../reporters/line-counts.js";

export type MarkKind =
  LineState | "not-seen" | "not-compiled" | "not-measured" | "replaced" | "restored" | "not-executable";

export interface Mark {
  kind: MarkKind;
  tests: string[];
}

/** What became of one patch's lines. The report knows only the tip's, and only those that differ from the base's. */
export class LineMarks {
  readonly #files: Map<string, ChangedFile & { byLine: Map<number, ChangedLine> }>;
  readonly #coverage: Map<string, FileCoverage>;

  constructor(
    private readonly report: Report,
    private readonly diffs: { patchToTip: SourceDiff; baseToTip: SourceDiff },
  ) {
    this.#files = new Map(
      report.lines?.files.map((file) => [
        file.path,
        { ...file, byLine: new Map(file.lines.map((line) => [line.line, line])) },
      ]),
    );
    this.#coverage = new Map(report.coverage.map((file) => [file.path, file]));
  }

  ofAdded(path: string, number: number): Mark {
    const place = followLine(this.diffs.patchToTip, { file: path, line: number });
    if (!place) return { kind: "replaced", tests: [] };
    const line = this.#files.get(place.file)?.byLine.get(place.line);
    return { kind: this.#kindAt(place.file, place.line, line), tests: line?.tests ?? [] };
  }

  /** Only for the line that stands for statements which were removed beside it. */
  ofContext(path: string, number: number): Mark | null {
    const place = followLine(this.diffs.patchToTip, { file: path, line: number });
    return place && this.#files.get(place.file)?.byLine.get(place.line)?.removal
      ? this.ofAdded(path, number)
      : null;
  }

  #kindAt(path: string, number: number, line: ChangedLine | undefined): MarkKind {
    const state = line && stateOf(line);
    if (state === "run" || state === "failing" || state === "boot") return state;
    if (!line && !this.#differsFromBase(path, number)) return "restored";
    const built = this.#coverage.get(path);
    // Only code that a compiler should have seen has a reason.
    if (built?.reason !== undefined || built?.unreached?.includes(number)) return "not-compiled";
    const file = this.#files.get(path);
    if (!file || file.unmeasured !== undefined || (file.isTest && file.lines.length === 0))
      return "not-measured";
    if (!state) return "not-executable";
    if (state === "no-kernel" && !built?.compiled) return "not-compiled";
    return this.report.lines?.atLeast ? "not-seen" : state;
  }

  #differsFromBase(path: string, number: number): boolean {
    const hunks = this.diffs.baseToTip.files.find(({ after }) => after === path)?.hunks;
    // Git quotes an odd name, which the diff then does not know.
    if (!hunks) return /["\\]/.test(path);
    return hunks.some(({ to, added }) => number >= to && number < to + added);
  }
}
