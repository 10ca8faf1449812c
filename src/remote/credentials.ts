import { readSecret, type Secret } from "../config/values.js";
import { UsageError } from "../model/errors.js";
import { printable } from "../model/text.js";

/** Checked here, because `fetch` quotes a header that it refuses. */
export function readToken(secret: Secret): string {
  const token = readSecret(secret).trim();
  if (/^[\x21-\x7e]+$/.test(token)) return token;
  throw new UsageError(`${"file" in secret ? secret.file : secret.env} must hold a token and nothing else`);
}

export function basicAuthorization(username: string, password: string): string {
  return `Basic ${Buffer.from(`${username}:${password}`).toString("base64")}`;
}

/** A server's words on one short line, without the credentials, which a proxy's error page may echo. */
export function quoteAnswer(text: string, authorization: string | null): string {
  const [scheme, sent = ""] = (authorization ?? "").split(" ");
  const password = scheme === "Basic" ? Buffer.from(sent, "base64").toString().replace(/^.*?:/, "") : "";
  const clean = [sent, password]
    .filter(Boolean)
    .reduce((rest, secret) => rest.replaceAll(secret, "[secret]"), text);
  return printable(clean.replace(/\s+/g, " ")).trim().slice(0, 500);
}
