import { Headers } from "@zone-eu/mailsplit";
import addressparser from "nodemailer/lib/addressparser";

interface Envelope {
  /** Without angle brackets. */
  messageId: string;
  to: string[];
  cc: string[];
}

function split(mail: Buffer): { headers: Headers; body: Buffer } {
  const end = mail.indexOf("\r\n\r\n") + 4;
  return { headers: new Headers(mail.subarray(0, end)), body: mail.subarray(end) };
}

/** Whom a mail that the bot composed is for. */
export function envelopeOf(mail: Buffer): Envelope {
  const { headers } = split(mail);
  const addresses = (name: string): string[] =>
    addressparser(headers.getFirst(name), { flatten: true }).flatMap(({ address }) => address || []);
  return { messageId: headers.getFirst("message-id").slice(1, -1), to: addresses("to"), cc: addresses("cc") };
}

/** A header quotes a local part with stray dots, and the bot's own records do not. */
export function unquoted(address = ""): string {
  return address.replaceAll('"', "");
}

/** The same mail, with only those in Cc who are among `allowed`. */
export function narrowed(mail: Buffer, allowed: string[]): Buffer {
  const { cc } = envelopeOf(mail);
  const kept = cc.filter((address) => allowed.includes(unquoted(address)));
  return kept.length === cc.length ? mail : withHeader(mail, "Cc", kept);
}

/** The same mail, to the first of these and with the others in Cc. */
export function readdressed(mail: Buffer, addresses: string[]): Buffer {
  return withHeader(withHeader(mail, "To", addresses.slice(0, 1)), "Cc", addresses.slice(1));
}

function withHeader(mail: Buffer, name: string, addresses: string[]): Buffer {
  const { headers, body } = split(mail);
  if (addresses.length > 0) headers.update(name, addresses.join(", "));
  else headers.remove(name);
  return Buffer.concat([headers.build(), body]);
}
