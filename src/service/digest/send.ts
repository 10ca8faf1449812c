import pLimit from "p-limit";
import { type DigestEntry, identityOf, isNarrowed } from "../../config/sections/digest.js";
import { digest as digestOf } from "../../model/digest.js";
import { messageOf } from "../../model/errors.js";
import { DigestReader } from "../../reporters/digest/reader.js";
import { deliverMail } from "../../reporters/mail/deliver.js";
import { digestMail } from "../../reporters/mail/digest.js";
import { envelopeOf } from "../../reporters/mail/envelope.js";
import {
  addDigestMail,
  getDigestMail,
  lastLossyRestore,
  markDigestTried,
  setDigestDue,
} from "../../store/digest/mails.js";
import { Backlog } from "../../store/sending/backlog.js";
import { MailLedger } from "../../store/sending/ledger.js";
import { OptOuts } from "../../store/sending/opt-outs.js";
import type { ServiceContext } from "../context.js";
import { loop, withSignal } from "../loop.js";
import { afterGrace, backOff, retryAt, TRY_LIMIT_MS } from "../sending/retries.js";
import { dueDay } from "./schedule.js";

const POLL_MS = 5000;
const ITEMS_PER_SECTION = 15;

export async function mailDigests(context: ServiceContext): Promise<void> {
  const { config, log, signal } = context;
  const mailer = new DigestMailer(context);
  // A loop for each entry, so that one whose digest cannot be made holds up no other.
  await Promise.all(
    config.digest.map((entry) =>
      loop(`mailing the digest to ${entry.to}`, { everyMs: POLL_MS, signal, log }, () => mailer.serve(entry)),
    ),
  );
}

/** Only the present day's digest is ever written or sent, so a day that was missed stays so. */
export class DigestMailer {
  readonly #reader: DigestReader;
  readonly #backlog = new Backlog();
  readonly #cutOff: AbortSignal;
  /** SMTP servers limit the connections of one client. */
  readonly #inTurn = pLimit(1);

  constructor(private readonly context: ServiceContext) {
    this.#reader = new DigestReader(context);
    this.#cutOff = afterGrace(context.signal);
  }

  /** Stores the entry's mail once its time has come, and makes a try if one is due. */
  serve(entry: DigestEntry): Promise<void> {
    return this.#inTurn(async () => {
      const { database, signal } = this.context;
      this.#backlog.flush();
      const day = dueDay(entry, Date.now());
      if (!day || signal.aborted) return;
      const key = digestOf("digest", identityOf(entry), day);
      if (!getDigestMail(database, key))
        addDigestMail(database, key, await this.#draft(entry, key, day), Date.now());
      const { payload, dueAt, attempts = 0 } = getDigestMail(database, key) ?? {};
      if (payload && (dueAt ?? 0) <= Date.now()) await this.#try(entry, key, payload, attempts);
    });
  }

  async #draft(entry: DigestEntry, key: string, day: string): Promise<Buffer | null> {
    const { config, database, log } = this.context;
    const restoredAt = lastLossyRestore(database);
    const mayHaveGoneOut = restoredAt !== null && dueDay(entry, restoredAt) === day;
    if (!config.bot || mayHaveGoneOut || new OptOuts(database).has(entry.to)) return null;
    // The first fetch takes a while, and the day's one mail is worth waiting for.
    if (isNarrowed(entry) && (await this.#reader.maintainers.subsystems()).length === 0)
      throw new Error("it waits until a tree with a MAINTAINERS file has been fetched");
    const url = config.web.publicUrl;
    const digest = await this.#reader.read({ ...entry, limit: ITEMS_PER_SECTION, url });
    if (digest.notices.length > 0)
      log.warn({ to: entry.to, notices: digest.notices }, "cannot narrow a digest");
    return digestMail(digest, {
      entry,
      key,
      day,
      url,
      from: { name: config.bot.name, email: config.bot.address },
    });
  }

  async #try({ to }: DigestEntry, key: string, mail: Buffer, attempts: number): Promise<void> {
    const { config, database, log } = this.context;
    const backlog = this.#backlog;
    const isStopped = (): boolean => new OptOuts(database).has(to);
    // A reply that may have arrived is repeated once. A digest is not, since tomorrow brings another.
    if (isStopped() || new MailLedger(database).unansweredTries(envelopeOf(mail).messageId) > 0)
      return setDigestDue(database, key, null);
    const assertStillDue = (): void => {
      if (isStopped()) throw new Error(`${to} has opted out`);
    };
    markDigestTried(database, key, backOff(attempts));
    const next = await withSignal(this.#cutOff, TRY_LIMIT_MS, (signal) =>
      deliverMail(mail, { ...this.context, signal, backlog, assertStillDue }, config),
    ).then(
      () => {
        log.info({ to }, "mailed a digest");
        return null;
      },
      (error: unknown) => {
        log.warn({ to, problem: messageOf(error) }, "could not mail a digest");
        return retryAt(error, attempts);
      },
    );
    backlog.record(() => setDigestDue(database, key, next));
  }
}
