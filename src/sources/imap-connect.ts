import { readFileSync } from "node:fs";
import { type AuthOptions, ImapFlow } from "imapflow";
import { z } from "zod";
import type { ImapSettings, OAuth2Settings } from "../config/sections/list-sources.js";
import { readSecret } from "../config/values.js";
import { hasCode, messageOf, UsageError } from "../model/errors.js";
import { printable } from "../model/text.js";
import { withTimeLimit } from "../remote/time-limit.js";

const TIMEOUT = 30_000;

const TokenAnswer = z.object({ access_token: z.string().optional(), error: z.string().optional() });

/** A client that has logged in. It closes when the signal aborts, and cannot be used again once closed. */
export async function connectImap(settings: ImapSettings, signal: AbortSignal): Promise<ImapFlow> {
  const { host, tls, ca } = settings;
  const port = settings.port ?? (tls === "implicit" ? 993 : 143);
  const auth = await credentials(settings, signal);
  signal.throwIfAborted();
  const client = new ImapFlow({
    host,
    port,
    secure: tls === "implicit",
    ...(tls !== "implicit" && { doSTARTTLS: tls === "starttls" }),
    ...(ca && { tls: { ca: readFileSync(ca) } }),
    auth,
    logger: false,
    disableAutoIdle: true,
    connectionTimeout: TIMEOUT,
  });
  const close = (): void => client.close();
  signal.addEventListener("abort", close);
  client.on("close", () => signal.removeEventListener("abort", close));
  // The command in progress fails too, and "close" follows.
  client.on("error", () => {});
  try {
    await client.connect();
    return client;
  } catch (error) {
    client.close();
    signal.removeEventListener("abort", close);
    throw new UsageError(explainConnectError(error, `${host}:${port}`, auth));
  }
}

/** imapflow's own message is "Command failed" whatever the server said. */
export function describeImapError(error: unknown): string {
  const said = error instanceof Error && "responseText" in error ? error.responseText : undefined;
  return printable(typeof said === "string" ? said : messageOf(error)).slice(0, 300);
}

function explainConnectError(error: unknown, server: string, auth: AuthOptions): string {
  const cause = describeImapError(error);
  if (error instanceof Error && "authenticationFailed" in error) {
    return `${server} refused the ${auth.accessToken ? "token" : "password"} of ${auth.user}: ${cause}`;
  }
  const failure = `cannot connect to ${server}`;
  if (hasCode(error, "ERR_SSL_WRONG_VERSION_NUMBER"))
    return `${failure}: it does not start with TLS; try tls: starttls`;
  return /self.signed|unable to verify/i.test(cause)
    ? `${failure}: ${cause}; name the certificate to trust in imap.ca`
    : `${failure}: ${cause}`;
}

async function credentials(settings: ImapSettings, signal: AbortSignal): Promise<AuthOptions> {
  const { user = "anonymous", password, accessToken, oauth2 } = settings;
  if (oauth2) return { user, accessToken: await refreshAccessToken(oauth2, signal) };
  if (accessToken) return { user, accessToken: readSecret(accessToken) };
  return { user, pass: password ? readSecret(password) : "anonymous" };
}

/** RFC 6749, section 6. A token is checked only at login, so each connection gets a new one. */
async function refreshAccessToken(oauth2: OAuth2Settings, signal: AbortSignal): Promise<string> {
  const { tokenUrl, clientId, clientSecret, refreshToken } = oauth2;
  const body = new URLSearchParams({
    grant_type: "refresh_token",
    refresh_token: readSecret(refreshToken),
    client_id: clientId,
    ...(clientSecret && { client_secret: readSecret(clientSecret) }),
  });
  const limit = { what: "it", seconds: TIMEOUT / 1000, signal };
  const { response, answer } = await withTimeLimit(limit, async (limited) => {
    const response = await fetch(tokenUrl, { method: "POST", body, redirect: "error", signal: limited });
    return { response, answer: TokenAnswer.safeParse(await response.json().catch(() => null)).data };
  }).catch((error: Error) => {
    throw new UsageError(`cannot reach ${tokenUrl}: ${messageOf(error.cause ?? error)}`);
  });
  if (response.ok && answer?.access_token) return answer.access_token;
  throw new UsageError(
    `${tokenUrl} gave no access token: ${printable(answer?.error ?? `status ${response.status}`)}`,
  );
}
