import { basename } from "node:path";
import { UsageError } from "../model/errors.js";
import { listSome, printable } from "../model/text.js";

/** One file that `git format-patch` wrote. */
export interface PatchFile {
  path: string;
  version: number;
  /** The N of `n/N`, or null for patches with no numbers in their subjects. */
  total: number | null;
  /** 0 for a cover letter. */
  number: number;
  /** The other words of the subject prefix. */
  prefix: string;
  /** The commit that it was made from; for a cover letter, the last patch's. Zeros with `--zero-commit`. */
  commit: string;
  /** It has a `base-commit:`. */
  hasBase: boolean;
  writtenAt: number;
}

/** Files this close in time may have been copied together, in any order. */
const SAME_MOMENT_MS = 5;
/** Git writes the cover letter first, and the first patch within this time. */
const MAX_RUN_MS = 1000;

/**
 * The files of the latest run of `git format-patch`. Versions, file times and `history`, which is HEAD and its
 * ancestors, must not disagree about that; otherwise it throws UsageError.
 */
export function chooseRun(files: PatchFile[], history: string[], folder: string): PatchFile[] {
  const patches = files.filter(({ number }) => number > 0);
  const names = patches.map(({ path }) => printable(basename(path)));
  const ambiguous = (cause: string): UsageError =>
    new UsageError(
      `${printable(folder)} holds files from several runs of git format-patch (${listSome(names, 6)}), and ${cause}: remove the old files, or format the series into an empty folder`,
    );
  const version = Math.max(...patches.map((patch) => patch.version));
  const pool = patches.filter((patch) => patch.version === version);
  const older = patches.filter((patch) => patch.version < version);
  if (candidateRuns(older, history).some((run) => isLater(run, pool)))
    throw ambiguous(`a lower version was written after v${version}`);

  const run = isOneRun(pool) ? pool : latestOf(pool, history);
  if (!run) throw ambiguous("it is not clear which is the latest");
  const covers = files.filter((file) => file.number === 0 && isCoverOf(file, run));
  return [...newestFirst(covers).slice(0, 1), ...run];
}

/** A part may be missing, which the reader of the series reports. */
function isOneRun(patches: PatchFile[]): boolean {
  const isDistinct = new Set(patches.map(({ number }) => number)).size === patches.length;
  // Without numbers in the subjects, only their age gives away the last files of a longer run.
  const hasOldTail = patches[0]?.total === null && withoutOldTail(patches).length < patches.length;
  return isDistinct && !hasOldTail && new Set(patches.map(kindOf)).size === 1;
}

function latestOf(patches: PatchFile[], history: string[]): PatchFile[] | undefined {
  const runs = candidateRuns(patches, history);
  const others = (run: PatchFile[]): PatchFile[] => patches.filter((patch) => !run.includes(patch));
  const atHead = runs.filter((run) => run.every(({ commit }, at) => commit === history[run.length - 1 - at]));
  const latest = runs.find((run) => others(run).length > 0 && isLater(run, others(run)));
  // Patches without numbers that make one series may only look like two runs, after an edit to the first.
  const isSure = atHead.length === 0 && runs.every((run) => others(run).length > 0);
  if (latest) return isSure || atHead.includes(latest) ? latest : undefined;

  // The files were copied, or some were edited since.
  const likely = atHead.length > 0 ? atHead : runs;
  const [only] = likely;
  if (!only || likely.length > 1) return undefined;
  const hasRival = others(only).some((other) => only.some((one) => kindOf(one) === kindOf(other)));
  const isOvertaken = others(only).some((other) => isLater([other], only));
  return isOvertaken || (hasRival && atHead.length === 0) ? undefined : only;
}

/** The complete runs that the files could make: of the newest files, and of those whose commits HEAD has. */
function candidateRuns(patches: PatchFile[], history: string[]): PatchFile[][] {
  const runs = [...new Set(patches.map(kindOf))].flatMap((kind) => {
    const alike = patches.filter((patch) => kindOf(patch) === kind);
    const onBranch = alike.filter(({ commit }) => history.includes(commit));
    const whole = [newestOfEach(alike), newestOfEach(onBranch)];
    return alike[0]?.total === null ? [...whole, withoutOldTail(newestOfEach(alike))] : whole;
  });
  const complete = runs.filter(
    (run) =>
      run.length === (run[0]?.total ?? Math.max(1, run.length)) &&
      run.every(({ number }, index) => number === index + 1),
  );
  return [...new Map(complete.map((run) => [run.map(({ path }) => path).join("\0"), run])).values()];
}

function newestOfEach(patches: PatchFile[]): PatchFile[] {
  const oldestFirst = newestFirst(patches).toReversed();
  const byNumber = new Map(oldestFirst.map((patch) => [patch.number, patch]));
  return [...byNumber.values()].sort((one, other) => one.number - other.number);
}

function withoutOldTail(patches: PatchFile[]): PatchFile[] {
  const end = patches.findIndex((_, at) => at > 0 && isLater(patches.slice(0, at), patches.slice(at)));
  return end < 0 ? patches : patches.slice(0, end);
}

/** A run with a cover letter puts its `base-commit:` there, and in no patch. */
function isCoverOf(cover: PatchFile, run: PatchFile[]): boolean {
  const last = run.at(-1);
  if (!last || kindOf(cover) !== kindOf(last) || run.some(({ hasBase }) => hasBase)) return false;
  if (!/^0+$/.test(cover.commit)) return cover.commit === last.commit;
  return run.some(({ writtenAt }) => writtenAt - cover.writtenAt < MAX_RUN_MS);
}

function kindOf({ version, total, prefix }: PatchFile): string {
  return `${version} ${total} ${prefix}`;
}

function newestFirst(files: PatchFile[]): PatchFile[] {
  return files.toSorted((one, other) => other.writtenAt - one.writtenAt);
}

function isLater(files: PatchFile[], others: PatchFile[]): boolean {
  return files.every((file) => others.every((other) => file.writtenAt - other.writtenAt > SAME_MOMENT_MS));
}
