import MimeNode from "nodemailer/lib/mime-node";
import type { Person } from "../../model/commit.js";
import type { PostedMessage } from "../../model/mail-origin.js";
import { printable } from "../../model/text.js";

/** SMTP allows 998 bytes a line, and a stuffed dot takes one. */
const MAX_LINE_LENGTH = 990;
const MAX_REFERENCES = 20;
const MAX_NAME_LENGTH = 100;
const MAX_SUBJECT_LENGTH = 400;

type Parent = Pick<PostedMessage, "messageId" | "references">;

interface MailFields {
  from: Person;
  to: Person | null;
  cc: string[];
  replyTo?: string;
  /** Without angle brackets. */
  messageId: string;
  parent: Parent | null;
  /** The default is for an answer to a mail. */
  autoSubmitted?: "auto-replied" | "auto-generated";
  subject: string;
  body: string;
}

function headerText(text: string, maxLength: number): string {
  return [...printable(text.replace(/\s+/g, " ")).trim()].slice(0, maxLength).join("");
}

function mailbox({ name, email }: Person): { name: string; address: string } {
  return { name: headerText(name, MAX_NAME_LENGTH), address: email };
}

function bracketed(ids: string[]): string[] {
  return ids.filter((id) => /^[!-;=?-~]{1,900}$/.test(id)).map((id) => `<${id}>`);
}

/** The root and the nearest ancestors, which is all that threading needs. */
function referencesOf(parent: Parent): string[] {
  const all = bracketed([...new Set([...parent.references, parent.messageId])]);
  return [...all.slice(0, 1), ...all.slice(1).slice(1 - MAX_REFERENCES)];
}

function withinLineLimit(line: string): string[] {
  if (Buffer.byteLength(line) <= MAX_LINE_LENGTH) return [line];
  const pieces = [""];
  for (const character of line) {
    // The indent keeps the rest of a log's line from being read as a trailer or a command.
    if (Buffer.byteLength(pieces.at(-1) + character) > MAX_LINE_LENGTH) pieces.push("    ");
    pieces[pieces.length - 1] += character;
  }
  return pieces;
}

/**
 * The reply as RFC 5322 bytes. The body goes as it is, in 8 bits: nodemailer would make any line over
 * 76 columns quoted-printable, which mangles logs and commands for whoever reads the raw mail.
 */
export function composeMail(mail: MailFields): Buffer {
  const lines = mail.body.trimEnd().split(/\r?\n/).map(printable).flatMap(withinLineLimit);
  const head = new MimeNode("text/plain; charset=utf-8").setHeader({
    From: mailbox(mail.from),
    To: mail.to && mailbox(mail.to),
    Cc: mail.cc,
    "Reply-To": mail.replyTo,
    Subject: headerText(mail.subject, MAX_SUBJECT_LENGTH),
    "Message-ID": `<${mail.messageId}>`,
    ...(mail.parent && {
      "In-Reply-To": bracketed([mail.parent.messageId])[0],
      References: referencesOf(mail.parent),
    }),
    "Auto-Submitted": mail.autoSubmitted ?? "auto-replied",
    "X-Auto-Response-Suppress": "All",
    "Content-Transfer-Encoding": "8bit",
  });
  return Buffer.from(`${head.buildHeaders()}\r\n\r\n${lines.join("\r\n")}\r\n`);
}
