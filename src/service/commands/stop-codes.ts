import { messageOf } from "../../model/errors.js";
import { deliverMail } from "../../reporters/mail/deliver.js";
import { stopCodeMail } from "../../reporters/mail/stop-code.js";
import { Backlog } from "../../store/sending/backlog.js";
import { OptOuts } from "../../store/sending/opt-outs.js";
import { type StopCode, StopCodes } from "../../store/sending/stop-codes.js";
import { type ServiceContext, STORE_POLL_MS } from "../context.js";
import { loop, withSignal } from "../loop.js";
import { afterGrace, backOff, retryAt, TRY_LIMIT_MS } from "../sending/retries.js";

/** Mails the codes that confirm a stop. They stay out of the outbox, all of which the dashboard shows. */
export async function mailStopCodes(context: ServiceContext): Promise<void> {
  const { config, database, log, signal } = context;
  const backlog = new Backlog();
  const cutOff = afterGrace(signal);

  await loop("mailing stop codes", { everyMs: STORE_POLL_MS, signal, log }, async () => {
    backlog.flush();
    const codes = new StopCodes(database);
    const due = codes.nextDue(config.manners.caps.day);
    if (!due) return;
    codes.markTried(due.code, backOff(due.attempts));
    let next: number | null = null;
    try {
      await withSignal(cutOff, TRY_LIMIT_MS, (signal) => mailCode(due, { ...context, signal }, backlog));
    } catch (error) {
      next = retryAt(error, due.attempts);
      log.warn({ address: due.address, problem: messageOf(error) }, "could not mail a stop code");
    }
    backlog.record(() => codes.setDue(due.code, next));
  });
}

async function mailCode(due: StopCode, context: ServiceContext, backlog: Backlog): Promise<void> {
  const { config, database, log } = context;
  const list = config.lists.find(({ name, mode }) => name === due.list && mode !== "shadow");
  const isStopped = (): boolean => new OptOuts(database).has(due.address);
  if (!list || !config.bot || isStopped()) {
    // Nobody has it, so it must not stand in the way of another.
    new StopCodes(database).spend([due.code]);
    return;
  }
  const assertStillDue = (): void => {
    if (isStopped()) throw new Error(`${due.address} has opted out`);
  };
  const mail = stopCodeMail(due, list, { name: config.bot.name, email: config.bot.address });
  await deliverMail(mail, { ...context, backlog, assertStillDue }, config);
  log.info({ address: due.address }, "mailed a stop code");
}
