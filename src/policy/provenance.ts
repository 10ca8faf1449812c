import type { Config, ListConfig } from "../config/schema.js";
import { type PostedMessage, withoutName } from "../model/mail-origin.js";
import { withinDomain } from "./addresses.js";
import { trustedPasses } from "./authentication-results.js";

function hasListHeader(message: PostedMessage, list: ListConfig): boolean {
  const expected = list.listId ?? list.address?.replace("@", ".");
  // With no address there is nothing to compare, and the configuration allows only shadow mode.
  if (!expected) return true;
  const ids = (message.headers["list-id"] ?? []).map(withoutName);
  const addresses = message.headers["x-mailing-list"] ?? [];
  return [...ids, ...addresses].some((mark) => [expected, list.address].includes(mark.trim().toLowerCase()));
}

/** Whether the configuration says how to know the list's mail, or that all mail counts as the list's. */
export function isCheckable({ address, listId, verifyDomain }: ListConfig): boolean {
  return [address, listId, verifyDomain].some((setting) => setting !== undefined);
}

/** Whether the message reached the bot by way of the list, and not straight from its sender. */
export function cameThrough(message: PostedMessage, list: ListConfig, config: Config): boolean {
  if (!hasListHeader(message, list)) return false;
  const { verifyDomain } = list;
  if (!verifyDomain) return true;
  const headers = message.headers["authentication-results"] ?? [];
  return trustedPasses(headers, config.manners.trustedAuthenticators).some(
    ({ method, domain }) => method !== "dmarc" && withinDomain(domain, verifyDomain),
  );
}
