import { createHash } from "node:crypto";
import { decode } from "libmime/lib/charset.js";
import { patchIdsOfTexts } from "../git/objects.js";
import { digest } from "../model/digest.js";
import type { PostedMessage } from "../model/mail-origin.js";
import type { Patch } from "../model/patch.js";
import { readCommitMessage } from "./commit-message.js";
import { cutDiff, diffStart } from "./diff.js";
import { decodeFields, type Headers, parseHeaders } from "./headers.js";
import { LIMITS, RefusedMessage, TOO_LARGE } from "./limits.js";
import { listIdsOf } from "./list-ids.js";
import { type BodyPart, type MimeMessage, splitMime } from "./mime.js";
import type { Posting, Role } from "./posting.js";
import { type PullRequest, readPullRequest } from "./pull-text.js";
import { parseSubject, type Subject } from "./subject.js";
import { readTrailers, type Trailers } from "./trailers.js";

export interface Mail extends Posting {
  /** False where `id` is a stand-in. */
  hasMessageId: boolean;
  posted: PostedMessage;
  /** Set when the role is `patch`. */
  patch: Patch | null;
  /** Set with `asksToPull`. */
  pull?: PullRequest;
  trailers: Trailers;
}

/** Notices that quote a whole commit: from the stable, tip and mm trees' robots. */
const COMMIT_NOTICE = /^(?:FAILED: |WTF: |patch "|\[tip:|Applied ")|\.patch (?:added to|removed from) /i;

/** A message that lacks its patch-id and its `variant` until `setPatchIds` has seen it. */
export interface Draft {
  mail: Mail;
  /** What git is to take the patch-id from; a character is a byte. Empty where there is no patch. */
  patchText: string;
}

/** Completes the drafts' mail in place, with one git process for them all. */
export async function setPatchIds(drafts: Draft[]): Promise<void> {
  const ids = await patchIdsOfTexts(drafts.map(({ patchText }) => patchText));
  for (const [at, { mail }] of drafts.entries()) {
    if (mail.patch) mail.patch.patchId = ids[at] ?? null;
    mail.variant = fingerprintOf(mail);
  }
}

/** `lists` are the addresses of known lists. Throws RefusedMessage for what is no mail or is past a limit. */
export async function draftMail(raw: Buffer, lists: string[] = []): Promise<Draft> {
  if (raw.length > LIMITS.messageBytes) throw new RefusedMessage(TOO_LARGE);
  const message = await splitMime(raw);
  if (!message.headerLines.some(({ key }) => ["from", "subject", "message-id"].includes(key))) {
    throw new RefusedMessage("it has no From, Subject or Message-ID header");
  }
  return interpret(message, lists);
}

/** The decoded text of a message, without its attachments. */
export async function plainText(raw: Buffer): Promise<string> {
  return proseOf((await splitMime(raw)).parts.filter((part) => part.plain));
}

export async function interpret(message: MimeMessage, lists: string[] = []): Promise<Draft> {
  const headers = await parseHeaders(message.headerLines, lists);
  const parts = message.parts.filter((part) => part.plain);
  const { messageId, date, ...posted } = headers;
  const subject = parseSubject(headers.subject);
  const withDiff = parts.filter((part) => diffStart(part.lines) >= 0);
  const prose = proseOf(parts, withDiff[0]);
  const role = roleOf(subject, headers, prose, withDiff[0]);
  if ((role === "patch" || role === "cover") && (subject.total ?? 1) > LIMITS.partsInSeries) {
    throw new RefusedMessage(`its series has more parts than the limit of ${LIMITS.partsInSeries}`);
  }
  const id = messageId ?? standInId(headers, parts);
  // An attachment after an inline diff is the same diff again, in case the mail client damaged it.
  const diffs = withDiff[0]?.attached ? withDiff : withDiff.slice(0, 1);
  const pull = role === "other" ? readPullRequest(prose, subject.pull) : null;
  const mail = {
    id,
    direct: listIdsOf(posted).length === 0,
    hasMessageId: messageId !== null,
    sender: headers.from.email.toLowerCase(),
    time: Math.floor(Date.parse(date ?? "") / 1000) || 0,
    references: headers.references,
    role,
    title: subject.title,
    prefixes: subject.prefixes,
    version: subject.version,
    number: subject.number,
    total: subject.total,
    posted: { messageId: id, ...posted },
    patch: role === "patch" ? await patchOf(headers, prose, diffs) : null,
    ...(pull && { asksToPull: true, pull }),
    trailers: readTrailers(
      role === "reply" ? [] : parts.flatMap((part) => part.lines),
      role === "reply" ? "" : prose,
    ),
  };
  // Git reads on into the later parts when a diff has lost lines.
  const rest = mail.patch ? message.parts.slice(message.parts.findIndex((part) => diffs.includes(part))) : [];
  return { mail, patchText: rest.flatMap((part) => part.lines).join("\n") };
}

/** What the copies of a message share, whatever tag or footer a list adds. */
export function fingerprintOf(mail: Posting & Partial<Pick<Mail, "patch" | "trailers">>): string {
  const { role, title, version, number, total, patch, trailers } = mail;
  return digest(
    role,
    title,
    version,
    number,
    total,
    patch?.patchId ?? patch?.diffBase64,
    trailers?.baseCommit,
  );
}

/** The text before the diff. An attached format-patch file has a commit message of its own. */
function proseOf(parts: BodyPart[], withDiff?: BodyPart): string {
  const isWholeFile = withDiff?.attached && /^>?From[ :]/.test(withDiff.lines[0] ?? "");
  const before = withDiff ? parts.slice(0, parts.indexOf(withDiff) + 1) : parts;
  return (isWholeFile ? [withDiff] : before.filter((part) => part === withDiff || !part.attached))
    .map((part) => {
      const lines = part === withDiff ? part.lines.slice(0, diffStart(part.lines)) : part.lines;
      return decode(Buffer.from(lines.join("\n"), "latin1"), part.charset);
    })
    .join("\n");
}

function roleOf(subject: Subject, headers: Headers, prose: string, withDiff: BodyPart | undefined): Role {
  if (subject.reply) return "reply";
  const answers = headers.references.length > 0;
  const asksToPull = subject.pull || /^The following changes since commit /m.test(prose);
  // "[GIT PULL v2 2/3]" with no diff is one of three pull requests.
  const isPart =
    subject.tagged && subject.number !== null && (!subject.pull || subject.number === 0 || withDiff);
  if (asksToPull && !isPart && (subject.pull || !subject.tagged || !withDiff)) return "other";
  if (subject.number === 0) {
    // Some mail clients answer without "Re:".
    return answers && /^\s*(?:>|On .{1,200}\n?.{0,200}wrote:)/.test(prose.slice(0, 500)) ? "reply" : "cover";
  }
  if (!withDiff) return answers ? "reply" : "other";
  if (subject.tagged || headers.messageId === null) return "patch";
  const looksLikeCommit = subject.number !== null || /^(?:Signed-off-by: |---$)/m.test(prose);
  return looksLikeCommit && !withDiff.attached && !COMMIT_NOTICE.test(headers.subject) ? "patch" : "other";
}

async function patchOf(headers: Headers, prose: string, diffs: BodyPart[]): Promise<Patch> {
  const { fields, body } = readCommitMessage(prose);
  const inBody = fields.from || fields.subject ? await decodeFields(fields) : null;
  const diff = diffs.flatMap((part) => cutDiff(part.lines));
  return {
    messageId: headers.messageId,
    subject: parseSubject(inBody?.subject || headers.subject).title,
    author: inBody?.from.email ? inBody.from : headers.from,
    date: [fields.date, headers.date].find((date) => date && !Number.isNaN(Date.parse(date))) ?? null,
    body,
    diffBase64: Buffer.from(`${diff.join("\n")}\n`, "latin1").toString("base64"),
    patchId: null,
  };
}

function standInId(headers: Headers, parts: BodyPart[]): string {
  const hash = createHash("sha256").update(JSON.stringify([headers.from, headers.subject, headers.date]));
  for (const part of parts) hash.update(part.lines.join("\n").trimEnd());
  return `${hash.digest("hex").slice(0, 20)}@testedby.invalid`;
}
