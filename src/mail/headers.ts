import { type AddressObject, simpleParser } from "mailparser";
import type { Person } from "../model/commit.js";
import type { PostedMessage } from "../model/mail-origin.js";
import { undoListRewrite } from "./authors.js";
import type { MimeMessage } from "./mime.js";

export interface Headers extends Omit<PostedMessage, "messageId"> {
  messageId: string | null;
  date: string | null;
}

const KEPT_HEADERS = new Set([
  "authentication-results",
  "auto-submitted",
  "content-type",
  "date",
  "list-id",
  "list-post",
  "precedence",
  "return-path",
  "sender",
  "x-auto-response-suppress",
  "x-autoreply",
  "x-autorespond",
  "x-loop",
  "x-mailer",
  "x-mailing-list",
  "x-original-from",
]);
const MAX_VALUE = 32_768;
const MAX_REFERENCES = 50;

export async function parseHeaders(lines: MimeMessage["headerLines"], lists: string[]): Promise<Headers> {
  const values = new Map<string, string[]>();
  for (const { key, line } of lines) {
    const bytes = Buffer.from(line.slice(line.indexOf(":") + 1).slice(0, MAX_VALUE), "latin1");
    const unfolded = bytes.toString().replace(/[\r\n]+[ \t]*/g, " ");
    values.set(key, [...(values.get(key) ?? []).slice(0, 20), unfolded.trim()]);
  }
  const first = (name: string): string => values.get(name)?.[0] ?? "";
  const recipients = [...(values.get("to") ?? []), ...(values.get("cc") ?? [])].join(", ");
  const decoded = await decodeFields({
    subject: first("subject"),
    from: first("from"),
    to: recipients.slice(0, MAX_VALUE),
    "reply-to": first("reply-to"),
  });
  const messageId = idsIn(first("message-id"))[0] ?? null;
  const [parent] = idsIn(first("in-reply-to"));
  const ancestors = idsIn(first("references")).filter((id) => id !== parent);
  const headers = Object.fromEntries([...values].filter(([name]) => KEPT_HEADERS.has(name)));
  return {
    messageId,
    subject: decoded.subject,
    from: undoListRewrite({ from: decoded.from, headers }, decoded.replyTo, lists),
    replyTo: decoded.replyTo.map((person) => person.email),
    recipients: [...new Set(decoded.to.map((person) => person.email))],
    references: [...new Set(parent ? [...ancestors, parent] : ancestors)]
      .filter((id) => id !== messageId)
      .slice(-MAX_REFERENCES),
    date: first("date") || null,
    headers,
  };
}

/** Decodes encoded words and address lists. mailparser is given only these fields, since it is slow on the rest. */
export async function decodeFields(
  fields: Record<string, string>,
): Promise<{ subject: string; from: Person; to: Person[]; replyTo: Person[] }> {
  const block = Object.entries(fields).map(([name, value]) => (value ? `${name}: ${value}\n` : ""));
  const parsed = await simpleParser(`${block.join("")}\n`, { skipTextToHtml: true, skipImageLinks: true });
  return {
    subject: (parsed.subject ?? "").replace(/\s+/g, " ").trim(),
    from: people(parsed.from)[0] ?? { name: "", email: "" },
    to: people(parsed.to),
    replyTo: people(parsed.replyTo),
  };
}

function people(field: AddressObject | AddressObject[] | undefined): Person[] {
  return [field ?? []]
    .flat()
    .flatMap((list) => list.value.flatMap((entry) => entry.group ?? [entry]))
    .flatMap(({ name, address }) => (address ? [{ name: name.replace(/\s+/g, " "), email: address }] : []));
}

function idsIn(value: string): string[] {
  const bracketed = [...value.matchAll(/<([^<>]{1,998})>/g)].map(([, id = ""]) => id);
  const ids = bracketed.length === 0 && /^[^\s<>]{1,998}$/.test(value) ? [value] : bracketed;
  return ids.map((id) => id.replace(/[\s\p{Cc}]/gu, "")).filter(Boolean);
}
