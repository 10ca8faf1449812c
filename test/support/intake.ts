import { Config } from "../../src/config/schema.js";
import type { Submission } from "../../src/model/submission.js";
import { handleDueSeries } from "../../src/sources/intake/due.js";
import { takeBatch } from "../../src/sources/intake/take.js";
import { Database } from "../../src/store/database.js";
import { addSubmission, getSubmission } from "../../src/store/runs/submissions.js";
import { silentLog } from "./mailed-series.js";
import { NOON } from "./mailings.js";

/** The intake on a real store, with a clock that the test moves. */
export class Intake {
  database: Database;
  now = NOON;
  readonly #config;

  constructor(
    settings = {},
    private readonly path = ":memory:",
    rest = {},
  ) {
    this.database = new Database(path);
    this.#config = Config.parse({ intake: settings, ...rest });
  }

  get #context() {
    const { database } = this;
    const submit = (submission: Submission, succession) =>
      void addSubmission(database, submission, this.now, succession);
    return { database, log: silentLog, config: this.#config, submit };
  }

  deliver(messages: string[], { list = "list", commit = () => {}, arrivedAt = this.now } = {}) {
    const deliveries = messages.map((raw, at) => ({
      place: `${at}`,
      arrivedAt,
      raw: Buffer.from(raw),
    }));
    return takeBatch(this.#context, { list, deliveries, commit }, this.now);
  }

  async wait(seconds: number) {
    this.now += seconds * 1000;
    while (await handleDueSeries(this.#context, new AbortController().signal, this.now));
  }

  restart() {
    this.database.close();
    this.database = new Database(this.path);
  }

  /** Oldest first, each with its state in the store. */
  get submissions() {
    return this.database
      .all("SELECT id, state FROM submissions ORDER BY rowid")
      .map(({ id, state }) => ({ ...getSubmission(this.database, id), state }));
  }
}
