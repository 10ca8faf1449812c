import type { DNSResolver } from "mailauth";
import type { Logger } from "pino";
import { loadKnownSenders } from "../../config/known-senders.js";
import type { Config } from "../../config/schema.js";
import type { PostedMessage } from "../../model/mail-origin.js";
import type { Submission } from "../../model/submission.js";
import { plural } from "../../model/text.js";
import { matchesAddress, plainAddress } from "../../policy/addresses.js";
import { type MailCommand, parseCommands, roleOf } from "../../policy/commands.js";
import { automatedReason } from "../../policy/senders.js";
import type { MailReply } from "../../sources/intake/replies.js";
import type { Database } from "../../store/database.js";
import { requestRetest } from "../../store/runs/requests.js";
import { latestRun } from "../../store/runs/runs.js";
import { getSubmission, submissionOfMessage, successorOf } from "../../store/runs/submissions.js";
import { CommandLog, type LoggedCommand } from "../../store/sending/command-log.js";
import { MailLedger } from "../../store/sending/ledger.js";
import { OptOuts } from "../../store/sending/opt-outs.js";
import { identify, systemResolver } from "./identity.js";
import { askToConfirm, confirmStops } from "./stop.js";

interface CommandOptions {
  config: Config;
  database: Database;
  log: Logger;
  resolver?: DNSResolver;
}

interface CommandRequest {
  submission: Submission;
  sender: string;
  /** A reader was in Cc of a reply, and speaks only for their own address. */
  role: "author" | "maintainer" | "reader";
  fingerprint: string;
}

type Effect = Pick<LoggedCommand, "refusal" | "retest">;

const NOT_ALLOWED = "only the author or a maintainer may command the bot";

function refused(refusal: string): Effect {
  return { refusal, retest: null };
}

/** The nearest ancestor decides, since a new version is often posted in the thread of the old. */
function seriesAnswered(database: Database, message: PostedMessage): Submission | null {
  for (const id of message.references.toReversed()) {
    const ours = new MailLedger(database).submissionOf(id);
    const submission = ours
      ? getSubmission(database, ours)
      : submissionOfMessage(database, id, message.from.email.toLowerCase());
    if (submission) return submission;
  }
  return null;
}

function retest(
  { submission, sender }: CommandRequest,
  base: string | undefined,
  options: CommandOptions,
): Effect {
  const { database, config } = options;
  if (successorOf(database, submission.id)) return refused("a newer version has arrived");
  const run = latestRun(database, submission.id);
  const unfinished = run?.state === "waiting" || run?.state === "testing";
  if (unfinished && (!base || base === run.requestedBase))
    return refused("the series is already being tested");
  const { maxRetests } = config.commands;
  if (new CommandLog(database).retestsToday(submission.id) >= maxRetests)
    return refused(`the limit of ${plural(maxRetests, "retest")} a day is reached`);
  requestRetest(database, submission.id, { requestedBy: sender, base });
  return { refusal: null, retest: latestRun(database, submission.id)?.retest ?? null };
}

function execute(command: MailCommand, request: CommandRequest, options: CommandOptions): Effect {
  if (request.role === "reader" && command.kind !== "stop" && command.kind !== "start")
    return refused(NOT_ALLOWED);
  switch (command.kind) {
    case "invalid":
      return refused(command.problem);
    case "retest":
      return retest(request, undefined, options);
    case "base":
      return retest(request, command.base, options);
    case "stop":
    case "start": {
      // A maintainer can silence a series, but cannot opt its author out or back in.
      const target = request.role === "maintainer" ? request.submission.lineage : request.sender;
      const optOuts = new OptOuts(options.database);
      if (command.kind === "stop") optOuts.add(target, request.sender, request.fingerprint);
      else optOuts.remove(target, request.sender, request.fingerprint);
      return { refusal: null, retest: null };
    }
  }
}

/** `base` retests by itself, and only one can hold. */
function withoutRedundant(commands: MailCommand[]): MailCommand[] {
  const base = commands.findLast((command) => command.kind === "base");
  return commands.filter(
    (command) => !base || command === base || !["base", "retest"].includes(command.kind),
  );
}

/**
 * The handler for replies on a list. A forger could aim an answer at anybody, so none is mailed but the code that
 * confirms a stop: the series' page shows what became of each command. It throws only when a later try may do better.
 */
export function commandHandler(options: CommandOptions): (reply: MailReply) => Promise<void> {
  const { config, database, log, resolver = systemResolver() } = options;
  const senders = loadKnownSenders(config);
  const commandLog = new CommandLog(database);

  return async (reply) => {
    const { message } = reply;
    const { messageId } = message;
    const commands = automatedReason(message, senders) ? [] : withoutRedundant(parseCommands(reply.text));
    const saysStop = commands.some(({ kind }) => kind === "stop");
    const stopped = confirmStops(reply, saysStop, database);
    if (stopped.length > 0) return log.info({ messageId, stopped }, "a stop was confirmed");
    const sender = plainAddress(message.from.email);
    if (commands.length === 0 || !sender) return;
    const submission = seriesAnswered(database, message);
    if (!submission) return log.info({ messageId }, "a command answers no known series");

    const record = (fingerprint: string | null, effectOf: (command: MailCommand) => Effect): void =>
      database.transaction(() => {
        if (commandLog.hasProven(submission.id, messageId, sender, fingerprint)) return;
        for (const command of commands) {
          const effect = effectOf(command);
          const entry = { messageId, submissionId: submission.id, sender, command: command.text, ...effect };
          commandLog.add({ ...entry, fingerprint });
          log.info(entry, entry.refusal ? "refused a command" : "accepted a command");
        }
      });

    const refuse = (reason: string): void =>
      record(null, ({ kind }) => {
        const way = kind === "stop" && askToConfirm(message, submission, { database, config, senders });
        return refused(way ? `${reason}; ${way}` : reason);
      });

    const isReader =
      !matchesAddress(sender, senders.relays) &&
      new MailLedger(database).wasMailedAbout(submission.id, sender);
    const role = roleOf(sender, submission, config, senders) ?? (isReader ? "reader" : null);
    if (!role) return refuse(NOT_ALLOWED);
    const identity = await identify(reply, config.manners.trustedAuthenticators, resolver);
    if (identity.kind === "proven") {
      const request: CommandRequest = { submission, sender, role, fingerprint: identity.fingerprint };
      return record(identity.fingerprint, (command) => execute(command, request, options));
    }
    const reason = identity.kind === "unproven" ? identity.reason : "the DKIM key could not be looked up";
    refuse(reason);
    if (identity.kind === "unknown") throw new Error(`${reason} for ${sender}`);
  };
}
