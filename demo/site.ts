import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { stringify } from "yaml";
import { type Dovecot, startDovecot } from "./dovecot.js";
import { Running } from "./running.js";
import { type SmtpSink, startSmtpSink } from "./smtp-sink.js";

export const LIST_ADDRESS = "list@example.org";
export const LIST_HEADER = "List-Id: <list.example.org>";

/** A mailbox, a mail server and a configuration for `serve`, all on loopback and in one scratch folder. */
export class Site {
  readonly folder = mkdtempSync(join(tmpdir(), "testedby-site-"));
  readonly configFile = join(this.folder, "testedby.yaml");
  readonly #started: Running[] = [];

  private constructor(
    readonly dovecot: Dovecot,
    readonly smtp: SmtpSink,
  ) {}

  /** Its one list mails every verdict. `settings` replace top-level keys, and `list` the list's. */
  static async open(tree: string, settings: object = {}, list: object = {}): Promise<Site> {
    const site = new Site(await startDovecot(), await startSmtpSink());
    const imap = site.dovecot.settings;
    const config = {
      web: { port: 0 },
      trees: [{ name: "linux", path: tree }],
      lists: [
        { name: "demo", address: LIST_ADDRESS, imap, since: "all", mode: "author", verdicts: "all", ...list },
      ],
      bot: { address: "bot@example.org" },
      smtp: { host: "127.0.0.1", port: site.smtp.port, tls: "none" },
      ...settings,
    };
    writeFileSync(site.configFile, stringify(config));
    return site;
  }

  run(args: string[], env?: Record<string, string>): Running {
    const running = new Running(args, env);
    this.#started.push(running);
    return running;
  }

  serve(): Running {
    return this.run(["serve", "--config", this.configFile]);
  }

  async close(): Promise<void> {
    await Promise.all(this.#started.map((running) => running.stop()));
    await Promise.all([this.dovecot.stop(), this.smtp.close()]);
    rmSync(this.folder, { recursive: true, force: true, maxRetries: 5 });
  }
}
