import { posix } from "node:path";
import { type Fact, factsOf, type SourceDiff } from "../model/evidence.js";
import { followLine, readSourceDiff } from "../model/source-diff.js";

export interface SourceLine {
  file: string;
  line: number;
}

/** What the first `step` patches do to the source, if a job has recorded it. */
export function sourceAt(facts: readonly Fact[], step: number): SourceChanges {
  return new SourceChanges(factsOf(facts, "source").find((one) => one.step === step) ?? readSourceDiff(""));
}

export class SourceChanges {
  constructor(private readonly diff: SourceDiff) {}

  touches(file: string | null): boolean {
    return file !== null && this.diff.files.some(({ before, after }) => before === file || after === file);
  }

  /** Whether the series wrote this line of the new tree. */
  adds({ file, line }: SourceLine): boolean {
    const { hunks = [] } = this.diff.files.find(({ after }) => after === file) ?? {};
    return hunks.some(({ to, added }) => line >= to && line < to + added);
  }

  /** The same for a path as a compiler prints it, from a folder that is not known. */
  addsTo(printed: string, line: number): boolean {
    const tail = `/${posix.normalize(printed).replace(/^(\.\.\/|\/)+/, "")}`;
    const isMeant = (file: string): boolean => `/${file}`.endsWith(tail) || tail.endsWith(`/${file}`);
    return this.diff.files.some(
      ({ after }) => after !== null && isMeant(after) && this.adds({ file: after, line }),
    );
  }

  /** Where a line of the old tree is in the new. Null when the series changes or removes it. */
  follow(place: SourceLine): SourceLine | null {
    return followLine(this.diff, place);
  }

  /** Whether the one function is gone and the other is new. */
  replacesFunction(old: string, now: string): boolean {
    const { removed, added } = this.diff.functions;
    return removed.includes(old) && !added.includes(old) && added.includes(now) && !removed.includes(now);
  }
}
