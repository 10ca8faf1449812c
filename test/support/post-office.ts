import { setMaxListeners } from "node:events";
import { expect, onTestFinished } from "vitest";
import { startSmtpSink } from "../../demo/smtp-sink.js";
import { mailReporter } from "../../src/reporters/mail/reporter.js";
import { commandHandler } from "../../src/service/commands/commands.js";
import { mailStopCodes } from "../../src/service/commands/stop-codes.js";
import { WakeUp } from "../../src/service/loop.js";
import { serveDestination } from "../../src/service/sending/outbox.js";
import { createStore } from "../../src/store/open.js";
import { latestRun } from "../../src/store/runs/runs.js";
import { queueAnswers } from "../../src/store/sending/outbox.js";
import { answersOf } from "../../src/store/views/series-history.js";
import { until } from "../service/fixtures.js";
import { storeSeries } from "./filled-store.js";
import { aConfig, aSeries, silentLog } from "./mailed-series.js";
import { aFinding } from "./review-reports.js";
import { scratchFolder } from "./scratch.js";

export const FAIL = { verdict: "fail", findings: [aFinding()] };

/** Takes a series to its verdict, with a mail owed. */
export function oweMail(database, series = aSeries(), report = FAIL) {
  storeSeries(database, series, { report });
  queueAnswers(database, latestRun(database, series.id), ["mail"]);
}

/** The coordinator's loops that send mail, between a store on disk and a real SMTP server. */
export async function postOffice(sinkOptions = {}) {
  const sink = await startSmtpSink(sinkOptions);
  const state = scratchFolder();
  const wakeUps = { outbox: new WakeUp() };
  const office = {
    sink,
    state,
    database: createStore(state),
    config: null,
    handle: null,
    stop: async () => {},

    /** Starts the loops, or restarts them with another configuration. */
    async start(list = {}, settings = {}) {
      await office.stop();
      const smtp = { host: "127.0.0.1", port: sink.port, tls: "none" };
      const config = aConfig({ mode: "list", ...list }, { smtp, ...settings });
      const running = new AbortController();
      setMaxListeners(0, running.signal);
      const context = { config, database: office.database, log: silentLog, signal: running.signal, wakeUps };
      const loops = [serveDestination(context, mailReporter(config)), mailStopCodes(context)];
      office.config = config;
      office.handle = commandHandler(context);
      office.stop = async () => {
        running.abort();
        await Promise.all(loops);
      };
    },

    /** Waits for the series' answers, newest first, and cuts short the pauses between tries. */
    answers: (shape, series = aSeries()) =>
      until(() => {
        office.database.run("UPDATE outbox SET due_at = 0");
        wakeUps.outbox.wake();
        expect(answersOf(office.database, series.id)).toMatchObject(shape);
      }, 20_000),

    /** Leaves the series' mail pending behind a 4xx, with the loops stopped. */
    async leavePending(list = {}, series = aSeries()) {
      oweMail(office.database, series);
      sink.refuseNext(451);
      await office.start(list);
      await until(() => expect(answersOf(office.database, series.id)[0].lastError).toMatch(/451/));
      await office.stop();
    },
  };
  onTestFinished(async () => {
    await sink.close();
    await office.stop();
  });
  return office;
}
