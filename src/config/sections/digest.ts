import { z } from "zod";
import { Address } from "./mail-policy.js";

const TIME_HINT = 'write a time of day, such as "07:00"';

function isTimeZone(timeZone: string): boolean {
  try {
    return Boolean(new Intl.DateTimeFormat("en", { timeZone }));
  } catch {
    return false;
  }
}

const DigestEntry = z.strictObject({
  to: Address,
  at: z
    .string(TIME_HINT)
    .regex(/^([01]?\d|2[0-3]):[0-5]\d$/, TIME_HINT)
    .default("07:00"),
  timeZone: z.string().refine(isTimeZone, "write a time zone, such as Europe/Berlin").default("UTC"),
  maintainer: Address.optional().describe(
    "Narrows it to the MAINTAINERS entries with this M: or R: address.",
  ),
  entries: z.array(z.string().trim().min(1)).default([]).describe("Narrows it to these MAINTAINERS entries."),
});
export type DigestEntry = z.infer<typeof DigestEntry>;

export const digestSettings = {
  digest: z.array(DigestEntry).default([]).describe("Who is mailed the digest once a day."),
};

export function isNarrowed({ maintainer, entries }: DigestEntry): boolean {
  return maintainer !== undefined || entries.length > 0;
}

/** Leaves out the time, so that moving it brings no second mail that day. */
export function identityOf({ to, maintainer, entries }: DigestEntry): string {
  return JSON.stringify([to, maintainer, entries.map((title) => title.toUpperCase()).sort()]);
}

/** Mistakes that no one key shows by itself. */
export function digestProblems(config: {
  digest: DigestEntry[];
  bot?: unknown;
  smtp?: unknown;
  trees: unknown[];
}): { path: (string | number)[]; message: string }[] {
  const identities = config.digest.map(identityOf);
  return config.digest.flatMap((entry, index) => {
    return [
      !config.bot && "a digest is mailed, so add the sender as bot: { address: ADDRESS }",
      !config.smtp && "a digest is mailed, so add a server as smtp: { host: HOST }",
      isNarrowed(entry) &&
        config.trees.length === 0 &&
        "MAINTAINERS is read from a tree, so add one under trees",
      identities.indexOf(identityOf(entry)) < index && "this address already gets the same digest once a day",
    ].flatMap((message) => (message ? { path: ["digest", index], message } : []));
  });
}
