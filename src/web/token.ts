import { createHash, timingSafeEqual } from "node:crypto";
import { readSecret, type Secret } from "../config/values.js";

export function bearerToken(authorization: string | undefined): string {
  return /^Bearer (.*)$/i.exec(authorization ?? "")?.[1] ?? "";
}

/** In constant time. An empty secret lets nobody in. */
export function isToken(offered: string, secret: Secret): boolean {
  const hashed = (token: string): Buffer => createHash("sha256").update(token.trim()).digest();
  return offered.trim() !== "" && timingSafeEqual(hashed(offered), hashed(readSecret(secret)));
}
