import { readFileSync } from "node:fs";
import { createTransport, type Transporter } from "nodemailer";
import type { SmtpSettings } from "../../config/sections/manners.js";
import { readSecret } from "../../config/values.js";
import { hasCode, messageOf } from "../../model/errors.js";
import { RemoteError } from "../../model/remote-error.js";

const DEFAULT_PORTS = { starttls: 587, implicit: 465, none: 25 };
const TIMEOUT_MS = 60_000;

function serverName(smtp: SmtpSettings): string {
  return `${smtp.host}:${smtp.port ?? DEFAULT_PORTS[smtp.tls]}`;
}

function connect(smtp: SmtpSettings): Transporter {
  return createTransport({
    host: smtp.host,
    port: smtp.port ?? DEFAULT_PORTS[smtp.tls],
    secure: smtp.tls === "implicit",
    requireTLS: smtp.tls === "starttls",
    ignoreTLS: smtp.tls === "none",
    tls: smtp.ca ? { ca: readFileSync(smtp.ca) } : {},
    auth: smtp.password && { user: smtp.user, pass: readSecret(smtp.password) },
    connectionTimeout: TIMEOUT_MS,
    socketTimeout: TIMEOUT_MS,
  });
}

/** A 5xx is final when it is about the mail. One about the login or TLS is ours to mend, so the mail waits. */
function refusal(error: unknown, smtp: SmtpSettings): RemoteError {
  const status = error instanceof Error && "responseCode" in error ? Number(error.responseCode) : 0;
  const permanent = status >= 500 && status !== 530 && hasCode(error, "EENVELOPE", "EMESSAGE");
  const hint = hasCode(error, "EAUTH") || status === 530 ? " (check smtp.user and smtp.password)" : "";
  return new RemoteError(`SMTP server ${serverName(smtp)}: ${messageOf(error)}${hint}`, { permanent });
}

/** What the server said of each recipient, where it took the mail for at least one. */
export interface Receipt {
  accepted: string[];
  refused: string[];
  /** Set when the rest are to be tried again. */
  deferral: RemoteError | null;
}

export async function sendMail(
  smtp: SmtpSettings,
  from: string,
  to: string[],
  raw: Buffer,
): Promise<Receipt> {
  try {
    const sent = await connect(smtp).sendMail({ envelope: { from, to, use8BitMime: true }, raw });
    const errors: { responseCode?: number; recipient?: string }[] = sent.rejectedErrors ?? [];
    const isFinal = ({ responseCode = 0 }: { responseCode?: number }): boolean => responseCode >= 500;
    const deferred = errors.find((error) => !isFinal(error));
    return {
      accepted: to.filter((address) => !errors.some(({ recipient }) => recipient === address)),
      refused: errors.filter(isFinal).flatMap(({ recipient }) => recipient ?? []),
      deferral: deferred ? refusal(deferred, smtp) : null,
    };
  } catch (error) {
    throw refusal(error, smtp);
  }
}

export async function probeSmtp(smtp: SmtpSettings): Promise<string> {
  try {
    await connect(smtp).verify();
  } catch (error) {
    throw refusal(error, smtp);
  }
  return `${serverName(smtp)} ${smtp.user ? `accepts the login of ${smtp.user}` : "answers"}`;
}
