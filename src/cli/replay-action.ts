import { defaultCacheFolder, warmCommits } from "../../workers/workspace/cache.js";
import type { BaseSources } from "../git/base/sources.js";
import { digest } from "../model/digest.js";
import { messageOf, UsageError } from "../model/errors.js";
import type { Submission } from "../model/submission.js";
import { plural, printable } from "../model/text.js";
import { type PrepareOptions, prepareRun } from "../pipeline/prepare.js";
import { History } from "../replay/history.js";
import { type PastMail, type PastSeries, readPastMail } from "../replay/past-mail.js";
import { type Result, SeriesFolder } from "../replay/results.js";
import { type Replayed, seriesLine, summarize, summaryTable } from "../replay/summary.js";
import { lockFolder } from "../service/lock.js";
import { checkedRules } from "../service/parts.js";
import { profileChoice } from "../service/runs/prepare.js";
import { findSeenPrerequisite } from "../sources/intake/prerequisites.js";
import { CoverageRecords } from "../store/coverage/records.js";
import { Database } from "../store/database.js";
import { resolveIn } from "./check-commits.js";
import { interruptibly } from "./interruption.js";
import { type Checked, noResult, saveLogs } from "./logs-folder.js";
import { printJson } from "./output.js";
import {
  chosenSeries,
  type ReplayFlags,
  replayConfig,
  replayFolder,
  verdictsToRedo,
} from "./replay-settings.js";
import { type CheckOptions, openKernelTree, runCheck } from "./run-check.js";

const UNANSWERABLE = { disposition: "record", reason: "it has no message to answer" } as const;

interface Replay {
  flags: ReplayFlags;
  past: PastMail;
  chosen: PastSeries[];
  options: PrepareOptions;
}

export async function replay(mbox: string, flags: ReplayFlags): Promise<void> {
  const { config, list } = replayConfig(flags);
  const redo = verdictsToRedo(flags);
  const rules = checkedRules(config);
  const { git, tree } = await openKernelTree(flags.tree, flags.base);
  const commit = await resolveIn(tree, flags.base ?? "HEAD");

  const database = new Database(":memory:");
  const past = await readPastMail(mbox, { database, config, list });
  for (const { place, reason } of past.refused) console.error(`testedby: ${place} was refused: ${reason}`);
  const sources: BaseSources = {
    ...(flags.base ? { kind: "given", commit } : { kind: "local", tree }),
    findPrerequisite: (prerequisite) => findSeenPrerequisite(database, prerequisite),
  };
  const profiles = profileChoice(config);
  const options = {
    git,
    sources,
    rules,
    attempt: 1,
    ...profiles,
    coverage: new CoverageRecords(defaultCacheFolder()),
    budgetSeconds: config.testing.budget,
  };
  const work = { flags, past, chosen: chosenSeries(past.series, flags), options };
  if (flags.plan) return showPlans(work);

  const folder = replayFolder(mbox, flags);
  const unlock = lockFolder(folder);
  if (!unlock) throw new UsageError(`another replay is using ${folder}`);
  console.error(
    `testedby: replaying ${work.chosen.length} series with ${flags.config ?? "the default settings"}`,
  );
  const kept = { folder, redo, settings: digest(commit, sources.kind, profiles) };
  const history = new History(database, config);
  const series = await interruptibly((signal) => testAll(work, kept, history, signal)).finally(unlock);

  const summary = summarize(past, series);
  if (flags.json) printJson({ series, incomplete: past.incomplete, summary, folder });
  else
    console.log(
      `\n${summaryTable(summary)}\n\nNothing was sent. Each series' reply and logs are in ${folder}`,
    );
}

async function testAll(
  { flags, past, chosen, options }: Replay,
  kept: { folder: string; settings: string; redo: string[] },
  history: History,
  signal: AbortSignal,
): Promise<Replayed[]> {
  const { settings } = kept;
  const replayed: Replayed[] = [];
  for (const series of past.series) {
    const { submission, messageId } = series;
    const folder = new SeriesFolder(kept.folder, series);
    const isChosen = chosen.includes(series);
    let result: Result | null = await folder.result(settings);
    if (isChosen && (!result || kept.redo.includes(result.report.verdict))) {
      const place = `${replayed.length + 1}/${chosen.length}`;
      console.error(`testedby: testing ${place}: v${submission.version} ${printable(submission.title)}`);
      const startedAt = Date.now();
      const tested = await testOne(submission, {
        ...options,
        quarantined: history.flakyTests,
        sandbox: flags.sandbox,
        toolchain: flags.toolchain,
        signal,
      });
      // Ctrl-C reaches git too, and its death is no verdict on the series.
      signal.throwIfAborted();
      result = { settings, seconds: (Date.now() - startedAt) / 1000, report: tested.report };
      await folder.replace(result, (path) => saveLogs(path, tested));
    }
    if (!result) continue;
    // A kept result that is not chosen still counts as an earlier version, and against the caps.
    const { report, draft } = history.add(series, result.report);
    if (!isChosen) continue;
    if (draft) await folder.saveReply(draft.payload);
    const { disposition, reason } = draft ?? UNANSWERABLE;
    const entry = {
      subject: submission.title,
      version: submission.version,
      messageId,
      ...report,
      seconds: result.seconds,
      mail: { disposition, reason },
      folder: folder.path,
    };
    replayed.push(entry);
    (flags.json ? console.error : console.log)(seriesLine(entry));
  }
  return replayed;
}

/** As in `serve`, a fault of the bot's on one series holds up no other. */
async function testOne(submission: Submission, options: CheckOptions): Promise<Checked> {
  try {
    const sources = { ...options.sources, warm: await warmCommits(defaultCacheFolder()) };
    return await runCheck(submission, { ...options, sources });
  } catch (error) {
    if (options.signal.aborted || error instanceof UsageError) throw error;
    console.error("testedby: internal error:", error);
    return noResult(`The bot failed: ${messageOf(error)}`);
  }
}

async function showPlans({ flags, past, chosen, options }: Replay): Promise<void> {
  const plans = [];
  for (const { submission, messageId } of chosen) {
    const { title: subject, version } = submission;
    const { placement, plan } = (await prepareRun(submission, options)).run;
    const profiles = plan?.tasks.map(({ profile }) => profile) ?? [];
    plans.push({ subject, version, messageId, placement: placement.kind, profiles });
    const detail = profiles.length > 0 ? ` (${profiles.join(", ")})` : "";
    if (!flags.json) console.log(`${placement.kind.padEnd(8)}  v${version} ${printable(subject)}${detail}`);
  }
  if (flags.json) return printJson({ series: plans, incomplete: past.incomplete });
  const applied = plans.filter(({ placement }) => placement === "applied").length;
  const found = `${past.series.length} complete series and ${past.incomplete.length} incomplete`;
  console.log(`\n${plural(past.messages, "message")} held ${found}. ${applied} of ${chosen.length} applied.`);
}
