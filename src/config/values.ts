import { readFileSync } from "node:fs";
import { z } from "zod";
import { messageOf, UsageError } from "../model/errors.js";

export const Name = z.string().regex(/^\w[\w.-]*$/, "use letters, digits, dots, dashes and underscores");

const SECONDS_IN: Record<string, number> = { ms: 0.001, s: 1, m: 60, h: 3600, d: 86_400 };

/** Written as `90s`, `5m`, `2h` or `30d`, and read as seconds. Give a default with `.prefault("5m")`. */
export const Duration = z
  .string("write a time with its unit, such as 90s, 5m, 2h or 30d")
  .regex(/^\d+(ms|[smhd])$/, "write a time with its unit, such as 90s, 5m, 2h or 30d")
  .transform((text) => Number.parseInt(text, 10) * (SECONDS_IN[text.replace(/\d+/, "")] ?? 1));

/** The time between two rounds of a loop, or a time limit. */
export const Interval = Duration.refine((seconds) => seconds > 0, "write a time above zero, such as 1m");

export const LOOPBACK = /^(localhost|127\.[\d.]+|\[?::1\]?)$/;

/** URLs are shown in logs and on the dashboard. Over HTTP, a user name alone is often a token. */
export function holdsCredentials(url: string): boolean {
  return /^(https?:\/\/[^/]*|\w+:\/\/[^/]*:[^/]*)@/i.test(url);
}

/** A server's address, read with no slash at its end so that a path can follow. */
export function serverUrl(example: string): z.ZodType<string, string> {
  return z
    .url({ protocol: /^https?$/, error: `write a URL such as ${example}`, abort: true })
    .refine((url) => !holdsCredentials(url), "keep the user and password out of the URL")
    .refine((url) => !/[?#]/.test(url), "write the URL without a query")
    .transform((url) => url.replace(/\/+$/, ""));
}

/** Written as `500MB` or `40GB`, and read as bytes. */
export const Size = z
  .string("write a size with its unit, such as 500MB or 40GB")
  .regex(/^\d+ ?[KMGT]B$/, "write a size with its unit, such as 500MB or 40GB")
  .transform((text) => Number.parseInt(text, 10) * 1024 ** ("KMGT".indexOf(text.at(-2) ?? "") + 1));

/** The loader resolves a value of this schema against the configuration file's folder. */
export const Path = z.string().min(1);

/** Where a secret is kept. The configuration never holds the secret itself. */
export const Secret = z.union(
  [z.strictObject({ file: Path }), z.strictObject({ env: z.string().min(1) })],
  "write { file: PATH } or { env: VARIABLE }, not the secret itself",
);
export type Secret = z.infer<typeof Secret>;

/** Read at each use, so that a rotated secret needs no restart. */
export function readSecret(secret: Secret): string {
  if ("env" in secret) {
    const value = process.env[secret.env];
    if (!value) throw new UsageError(`the environment variable ${secret.env} is not set`);
    return value;
  }
  try {
    return readFileSync(secret.file, "utf8").replace(/^\uFEFF|[\r\n]+$/g, "");
  } catch (error) {
    throw new UsageError(`cannot read the secret in ${secret.file}: ${messageOf(error)}`);
  }
}
