import { z } from "zod";
import { Duration, Interval, LOOPBACK, Path, Secret, serverUrl } from "../values.js";

const WebUrl = serverUrl("https://lore.kernel.org/all");

const OAuth2 = z.strictObject({
  tokenUrl: z
    .url({ protocol: /^https?$/, error: "write the URL of the provider's token endpoint", abort: true })
    .refine((url) => url.startsWith("https:") || LOOPBACK.test(new URL(url).hostname), "use https"),
  clientId: z.string().min(1),
  clientSecret: Secret.optional(),
  refreshToken: Secret,
});
export type OAuth2Settings = z.infer<typeof OAuth2>;

const Imap = z
  .strictObject({
    host: z.string().trim().min(1),
    port: z.int().min(1).max(65_535).optional(),
    tls: z.enum(["implicit", "starttls", "none"]).default("implicit"),
    ca: Path.optional().describe("A file of certificates to trust in place of the system's."),
    user: z.string().min(1).optional().describe("Leave it out for public-inbox, which needs no account."),
    password: Secret.optional(),
    accessToken: Secret.optional().describe("An OAuth2 token that something else keeps fresh."),
    oauth2: OAuth2.optional(),
    mailbox: z.string().min(1).default("INBOX"),
    interval: Interval.prefault("1m").describe("How often to look, in case IDLE has gone silent."),
  })
  .refine(
    (imap) => [imap.password, imap.accessToken, imap.oauth2].filter(Boolean).length === (imap.user ? 1 : 0),
    "give user and one of password, accessToken and oauth2, or none of them",
  )
  .refine((imap) => imap.tls !== "none" || !imap.user || LOOPBACK.test(imap.host), {
    path: ["tls"],
    message: "the login would cross the network in the clear: use implicit or starttls",
  });
export type ImapSettings = z.infer<typeof Imap>;

const PublicInbox = z
  .strictObject({
    url: WebUrl.optional().describe("The inbox, such as https://lore.kernel.org/linux-kselftest."),
    path: Path.optional().describe("Or its folder on this host: the one that holds git/0.git."),
    interval: Interval.prefault("1m"),
  })
  .refine((inbox) => !inbox.url !== !inbox.path, "give either url or path");
export type PublicInboxSettings = z.infer<typeof PublicInbox>;

const SINCE_HINT = "write a date such as 2026-01-31, a time such as 7d, or all";
const Since = z.union(
  [z.literal("all"), z.iso.date(), z.iso.datetime({ offset: true }), Duration],
  SINCE_HINT,
);
export type Since = z.infer<typeof Since>;

export const listSourceSettings = {
  imap: Imap.optional(),
  publicInbox: PublicInbox.optional(),
  since: Since.optional().describe("Also test mail that came before the first start."),
};

const Intake = z.strictObject({
  archive: WebUrl.optional().describe("A public-inbox to ask for missing parts."),
  settle: Duration.prefault("30s").describe("The wait for a cover letter or part that is on its way."),
  rerollWait: Duration.prefault("10m").describe("The wait before a new version counts as a partial reroll."),
  expireAfter: Duration.prefault("24h").describe("When a series that lacks parts is shown as expired."),
  seriesPerSenderPerHour: z.int().min(1).default(200),
});
export type IntakeSettings = z.infer<typeof Intake>;

export const intakeSettings = { intake: Intake.prefault({}) };
