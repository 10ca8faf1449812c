import { readFileSync } from "node:fs";
import { Readable } from "node:stream";
import { promisify } from "node:util";
import SMTPConnection, { type SentMessageInfo } from "nodemailer/lib/smtp-connection";
import type { SmtpSettings } from "../../config/sections/mail-policy.js";
import { readSecret } from "../../config/values.js";
import { hasCode, messageOf } from "../../model/errors.js";
import { RemoteError } from "../../model/remote-error.js";

const DEFAULT_PORTS = { starttls: 587, implicit: 465, none: 25 };
const SETUP_MS = 60_000;
/** RFC 5321 gives a server this long to answer the text. Giving up sooner would send a slow server everything twice. */
const ANSWER_MS = 10 * 60_000;

function serverName(smtp: SmtpSettings): string {
  return `${smtp.host}:${smtp.port ?? DEFAULT_PORTS[smtp.tls]}`;
}

/** Connects and logs in. `work` has a minute to finish, or to call `ready` for more time. */
async function withSession<T>(
  smtp: SmtpSettings,
  signal: AbortSignal | undefined,
  work: (connection: SMTPConnection, ready: () => void) => Promise<T>,
): Promise<T> {
  signal?.throwIfAborted();
  const login = smtp.password && { user: smtp.user, pass: readSecret(smtp.password) };
  const connection = new SMTPConnection({
    host: smtp.host,
    port: smtp.port ?? DEFAULT_PORTS[smtp.tls],
    secure: smtp.tls === "implicit",
    requireTLS: smtp.tls === "starttls",
    ignoreTLS: smtp.tls === "none",
    tls: smtp.ca ? { ca: readFileSync(smtp.ca) } : {},
    socketTimeout: ANSWER_MS,
  });
  const broken = new Promise<never>((_resolve, reject) => connection.on("error", reject));
  const timer = setTimeout(() => connection.emit("error", new Error("no answer within a minute")), SETUP_MS);
  const abort = (): void => void connection.emit("error", signal?.reason);
  signal?.addEventListener("abort", abort);
  const session = async (): Promise<T> => {
    await promisify<void>((done) => connection.connect(done))();
    if (login && connection.allowsAuth) await promisify(connection.login).call(connection, login);
    return work(connection, () => clearTimeout(timer));
  };
  try {
    return await Promise.race([session(), broken]);
  } finally {
    clearTimeout(timer);
    signal?.removeEventListener("abort", abort);
    connection.close();
  }
}

function statusOf(error: unknown): number {
  return error instanceof Error && "responseCode" in error ? Number(error.responseCode) : 0;
}

/** A 5xx is final when it is about the mail. One about the login or TLS is ours to fix, so the mail waits. */
function refusal(error: unknown, smtp: SmtpSettings): RemoteError {
  const status = statusOf(error);
  const permanent = status >= 500 && status !== 530 && hasCode(error, "EENVELOPE", "EMESSAGE");
  const hint = hasCode(error, "EAUTH") || status === 530 ? " (check smtp.user and smtp.password)" : "";
  return new RemoteError(`SMTP server ${serverName(smtp)}: ${messageOf(error)}${hint}`, { permanent });
}

interface SendOptions {
  from: string;
  to: string[];
  mail: Buffer;
  signal: AbortSignal;
  /** Called when the server asks for the text. If it throws, the server gets none of it. */
  beforeText(): void;
}

interface SendResult {
  /** Whether the server was handed the text, and if so whether it said yes or no. */
  delivery: "unsent" | "answered" | "unknown";
  accepted: string[];
  refused: string[];
  /** Why the rest lack the mail, or may lack it. */
  problem: Error | null;
}

export async function sendMail(smtp: SmtpSettings, options: SendOptions): Promise<SendResult> {
  const { from, to, mail, signal, beforeText } = options;
  let handedOver = false;
  let veto: Error | undefined;
  const send = (connection: SMTPConnection, ready: () => void): Promise<SentMessageInfo | undefined> => {
    // Nodemailer reads the stream only once the server has answered DATA.
    const text = new Readable({
      read(): void {
        try {
          beforeText();
        } catch (error) {
          veto = new Error(messageOf(error));
          this.destroy(new Error("not sent"));
          return;
        }
        handedOver = true;
        ready();
        this.push(mail);
        this.push(null);
      },
    });
    return promisify(connection.send).call(connection, { from, to, use8BitMime: true }, text);
  };
  try {
    const errors = (await withSession(smtp, signal, send))?.rejectedErrors ?? [];
    const deferred = errors.find((error) => statusOf(error) < 500);
    return {
      delivery: "answered",
      accepted: to.filter((address) => !errors.some(({ recipient }) => recipient === address)),
      refused: errors.filter((error) => statusOf(error) >= 500).flatMap(({ recipient }) => recipient ?? []),
      problem: deferred ? refusal(deferred, smtp) : null,
    };
  } catch (error) {
    const delivery = !handedOver ? "unsent" : statusOf(error) >= 400 ? "answered" : "unknown";
    return { delivery, accepted: [], refused: [], problem: veto ?? refusal(error, smtp) };
  }
}

export async function probeSmtp(smtp: SmtpSettings): Promise<string> {
  try {
    await withSession(smtp, undefined, async (connection) => connection.quit());
  } catch (error) {
    throw refusal(error, smtp);
  }
  return `${serverName(smtp)} ${smtp.user ? `accepts the login of ${smtp.user}` : "answers"}`;
}
