import { readFileSync } from "node:fs";
import { join } from "node:path";
import { parse } from "yaml";
import { z } from "zod";
import { PACKAGE_ROOT } from "../model/package-root.js";
import type { Config } from "./schema.js";
import { AddressPattern } from "./sections/mail-policy.js";

const KnownSenders = z.strictObject({ bots: z.array(AddressPattern), relays: z.array(AddressPattern) });
export type KnownSenders = z.infer<typeof KnownSenders>;

/** The shipped addresses and the site's. The bot is a bot, and a list that rewrites From is a relay. */
export function loadKnownSenders(config: Config): KnownSenders {
  const shipped = KnownSenders.parse(parse(readFileSync(join(PACKAGE_ROOT, "rules/bots.yaml"), "utf8")));
  return {
    bots: [...shipped.bots, ...config.manners.bots, ...(config.bot ? [config.bot.address] : [])],
    relays: [...shipped.relays, ...config.lists.flatMap((list) => list.address ?? [])],
  };
}
