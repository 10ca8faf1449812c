import MimeNode from "nodemailer/lib/mime-node";
import type { Person } from "../../model/commit.js";
import type { PostedMessage } from "../../model/mail-origin.js";
import { printable } from "../../model/text.js";

/** SMTP allows 998 bytes a line, and a stuffed dot takes one. */
const LONGEST_LINE = 990;
const MOST_REFERENCES = 20;
const LONGEST_NAME = 100;
const LONGEST_SUBJECT = 400;

export interface Letter {
  from: Person;
  to: Person | null;
  cc: string[];
  replyTo?: string;
  /** Without angle brackets. */
  messageId: string;
  parent: PostedMessage | null;
  subject: string;
  body: string;
}

function headerText(text: string, longest: number): string {
  return [...printable(text.replace(/\s+/g, " ")).trim()].slice(0, longest).join("");
}

function mailbox({ name, email }: Person): { name: string; address: string } {
  return { name: headerText(name, LONGEST_NAME), address: email };
}

function bracketed(ids: string[]): string[] {
  return ids.filter((id) => /^[!-;=?-~]{1,900}$/.test(id)).map((id) => `<${id}>`);
}

/** The root and the nearest ancestors, which is all that threading needs. */
function referencesOf(parent: PostedMessage): string[] {
  const all = bracketed([...new Set([...parent.references, parent.messageId])]);
  return [...all.slice(0, 1), ...all.slice(1).slice(1 - MOST_REFERENCES)];
}

function withinLineLimit(line: string): string[] {
  if (Buffer.byteLength(line) <= LONGEST_LINE) return [line];
  const pieces = [""];
  for (const character of line) {
    // The indent keeps the rest of a log's line from being read as a trailer or a command.
    if (Buffer.byteLength(pieces.at(-1) + character) > LONGEST_LINE) pieces.push("    ");
    pieces[pieces.length - 1] += character;
  }
  return pieces;
}

/**
 * The reply as RFC 5322 bytes. The body goes as it is, in 8 bits: nodemailer would make any line over
 * 76 columns quoted-printable, which mangles logs and commands for whoever reads the raw mail.
 */
export function composeMail(letter: Letter): Buffer {
  const lines = letter.body.trimEnd().split(/\r?\n/).map(printable).flatMap(withinLineLimit);
  const head = new MimeNode("text/plain; charset=utf-8").setHeader({
    From: mailbox(letter.from),
    To: letter.to && mailbox(letter.to),
    Cc: letter.cc,
    "Reply-To": letter.replyTo,
    Subject: headerText(letter.subject, LONGEST_SUBJECT),
    "Message-ID": `<${letter.messageId}>`,
    ...(letter.parent && {
      "In-Reply-To": bracketed([letter.parent.messageId])[0],
      References: referencesOf(letter.parent),
    }),
    "Auto-Submitted": "auto-replied",
    "X-Auto-Response-Suppress": "All",
    "Content-Transfer-Encoding": "8bit",
  });
  return Buffer.from(`${head.buildHeaders()}\r\n\r\n${lines.join("\r\n")}\r\n`);
}
