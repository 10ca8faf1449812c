import { z } from "zod";
import { Verdict } from "../../model/report.js";
import { Duration, LOOPBACK, Path, Secret } from "../values.js";

const ADDRESS_HINT = "write a bare address, such as name@example.org";
export const Address = z
  .string(ADDRESS_HINT)
  .trim()
  .toLowerCase()
  .regex(/^[\w.!#$%&'+/=?^`{|}~-]+@[a-z\d][a-z\d.-]*$/, ADDRESS_HINT);

const PATTERN_HINT = "write an address, in which * stands for any text, such as *@lists.example.org";
export const AddressPattern = z
  .string(PATTERN_HINT)
  .trim()
  .toLowerCase()
  .regex(/^[^\s@<>,]+@[^\s@<>,]+$/, PATTERN_HINT);

const Domain = z
  .string()
  .trim()
  .toLowerCase()
  .regex(/^[\w.-]+$/, "write a host name, such as mx.example.org");

const Limit = z.number().int().positive();

/** Series that another CI answers for. */
const LeaveRule = z
  .strictObject({
    to: z.string().min(1),
    prefixes: z.array(z.string().trim().toLowerCase()).default([]),
    paths: z.array(z.string().trim().min(1)).default([]),
  })
  .refine((rule) => rule.prefixes.length + rule.paths.length > 0, "give prefixes, paths or both");
export type LeaveRule = z.infer<typeof LeaveRule>;

export const listMailPolicySettings = {
  address: Address.optional(),
  /** Defaults to the address with a dot for its `@`. False drops the check. */
  listId: z.union([Domain, z.literal(false)], "write the List-Id without its brackets, or false").optional(),
  verifyDomain: Domain.optional(),
  mode: z.enum(["shadow", "author", "list"]).default("shadow"),
  verdicts: z
    .union(
      [z.enum(["problems", "all"]), z.array(Verdict.exclude(["inconclusive"]))],
      "write problems, all, or a list such as [fail, warn]; inconclusive is never mailed",
    )
    .default("problems"),
  approval: z.enum(["none", "failures", "all"]).default("none"),
  cc: z.array(AddressPattern).default([]),
  leave: z.array(LeaveRule).default([]),
  maintainers: z.array(Address).default([]),
};

const SmtpSettings = z
  .strictObject({
    host: z.string().trim().min(1),
    port: z.number().int().min(1).max(65_535).optional(),
    tls: z.enum(["starttls", "implicit", "none"]).default("starttls"),
    ca: Path.optional(),
    user: z.string().min(1).optional(),
    password: Secret.optional(),
  })
  .refine((smtp) => !smtp.user === !smtp.password, "give both user and password, or neither")
  .refine((smtp) => smtp.tls !== "none" || !smtp.user || LOOPBACK.test(smtp.host), {
    path: ["tls"],
    message: "the password would cross the network in the clear: use starttls or implicit",
  });
export type SmtpSettings = z.infer<typeof SmtpSettings>;

export const mailPolicySettings = {
  bot: z.strictObject({ name: z.string().trim().min(1).default("testedby"), address: Address }).optional(),
  smtp: SmtpSettings.optional(),
  manners: z
    .strictObject({
      testedBy: z.boolean().default(false),
      maxRecipients: Limit.default(10),
      /** Mails in any 24 hours. */
      caps: z
        .strictObject({ thread: Limit.default(4), recipient: Limit.default(10), day: Limit.default(100) })
        .prefault({}),
      breaker: z
        .strictObject({ series: Limit.min(2).default(3), within: Duration.prefault("24h") })
        .prefault({}),
      bots: z.array(AddressPattern).default([]),
      /** The servers whose Authentication-Results are believed. */
      trustedAuthenticators: z.array(Domain).default([]),
    })
    .prefault({}),
  commands: z
    .strictObject({
      /** For each series, by mail, in any 24 hours. */
      maxRetests: z.number().int().min(0).default(3),
      /** Lets an operator change state through the dashboard and the API. */
      token: Secret.optional(),
    })
    .prefault({}),
};

type Settings<Shape extends z.ZodRawShape> = z.infer<z.ZodObject<Shape>>;
type MailPolicyConfig = Settings<typeof mailPolicySettings> & {
  lists: Settings<typeof listMailPolicySettings>[];
};

/** Mistakes that no one key shows by itself. */
export function mailPolicyProblems(
  config: MailPolicyConfig,
): { path: (string | number)[]; message: string }[] {
  return config.lists.flatMap((list, index) => {
    const problems: [key: string, message: string][] = [];
    if (list.mode !== "shadow") {
      const needs = `mode ${list.mode} sends mail, so`;
      if (!config.bot) problems.push(["mode", `${needs} add the sender as bot: { address: ADDRESS }`]);
      if (!config.smtp) problems.push(["mode", `${needs} add a server as smtp: { host: HOST }`]);
      if (!list.address && (list.mode === "list" || list.listId === undefined))
        problems.push(["mode", `${needs} add the list's own address as address: ADDRESS`]);
    }
    if (list.verifyDomain && config.manners.trustedAuthenticators.length === 0)
      problems.push(["verifyDomain", "name your mail server in manners.trustedAuthenticators"]);
    return problems.map(([key, message]) => ({ path: ["lists", index, key], message }));
  });
}
