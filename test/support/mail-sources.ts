import { pino } from "pino";
import { onTestFinished, vi } from "vitest";
import { Config } from "../../src/config/schema.js";
import { Git } from "../../src/git/git.js";
import type { Submission } from "../../src/model/submission.js";
import type { MailReply } from "../../src/sources/intake/replies.js";
import { mailSources } from "../../src/sources/mail-sources.js";
import { Database } from "../../src/store/database.js";
import { scratchFolder } from "./scratch.js";

export function eventually<T>(check: () => T | Promise<T>) {
  return vi.waitFor(check, { timeout: 120_000, interval: 20 });
}

/** The real mail sources on a store in memory, with a record of all that they hand over. */
export class Following {
  readonly database = new Database(":memory:");
  readonly folder = scratchFolder();
  readonly submitted: Submission[] = [];
  readonly replies: MailReply[] = [];
  /** What each source last said of its health. */
  readonly health = new Map<string, string | null>();
  #stop = async () => {};

  constructor(private settings: object) {
    onTestFinished(() => this.stop());
  }

  get titles() {
    return this.submitted.map(({ title }) => title);
  }

  get sources() {
    const config = Config.parse({ stateDirectory: this.folder, ...this.settings });
    return mailSources(config, { onReply: (reply) => void this.replies.push(reply) });
  }

  start(settings = this.settings) {
    this.settings = settings;
    this.health.clear();
    const controller = new AbortController();
    const running = this.sources.map((source) =>
      source.run({
        database: this.database,
        git: new Git(this.folder),
        log: pino({ level: "silent" }),
        signal: controller.signal,
        submit: (submission) => void this.submitted.push(submission),
        retest: () => {},
        reportHealth: (problem) => void this.health.set(source.name, problem),
      }),
    );
    this.#stop = async () => {
      controller.abort();
      await Promise.all(running);
    };
    return this;
  }

  /** Resolves once every source has had a good look. */
  async ready() {
    const names = this.sources.map(({ name }) => name);
    await eventually(() => {
      const unwell = names.find((name) => this.health.get(name) !== null);
      if (unwell) throw new Error(`${unwell}: ${this.health.get(unwell)}`);
    });
    return this;
  }

  stop() {
    return this.#stop();
  }
}
