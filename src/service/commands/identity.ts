import { Resolver } from "node:dns/promises";
import type { DNSResolver } from "mailauth";
import { dkimVerify } from "mailauth/lib/dkim/verify.js";
import { z } from "zod";
import { digest } from "../../model/digest.js";
import { domainOf, withinDomain } from "../../policy/addresses.js";
import { trustedPasses } from "../../policy/authentication-results.js";
import type { MailReply } from "../../sources/intake/replies.js";

/** With its text, these identify a message whose Message-ID was changed. Some large senders do not sign Subject. */
const REQUIRED_HEADERS = ["from", "date"];

/** The fields in use, some of which mailauth's own types leave out. */
const Signature = z.object({
  status: z.object({
    result: z.string(),
    aligned: z.unknown().optional(),
    underSized: z.unknown().optional(),
  }),
  algo: z.string().optional(),
  signingHeaders: z.object({ keys: z.string() }).optional(),
});

type Identity =
  | { kind: "proven"; fingerprint: string }
  | { kind: "unproven"; reason: string }
  /** DNS did not answer, so a later try may tell. */
  | { kind: "unknown" };

export function systemResolver(): DNSResolver {
  const resolver = new Resolver({ timeout: 3000, tries: 2 });
  return (name) => resolver.resolveTxt(name);
}

/** A signature over part of the body (`l=`) would let anyone append a command. */
function coversEnough({ status, algo, signingHeaders }: z.infer<typeof Signature>): boolean {
  const signed = signingHeaders?.keys.toLowerCase().split(/:\s*/) ?? [];
  return (
    !status.underSized &&
    !/sha1$/i.test(algo ?? "") &&
    REQUIRED_HEADERS.every((name) => signed.includes(name))
  );
}

/** Whether the message is from the address in its From header. */
export async function identify(
  reply: MailReply,
  trustedAuthenticators: string[],
  resolver: DNSResolver,
): Promise<Identity> {
  const sender = reply.message.from.email.toLowerCase();
  const vouched = trustedPasses(
    reply.message.headers["authentication-results"] ?? [],
    trustedAuthenticators,
  ).some(({ method, domain }) => method !== "spf" && withinDomain(domainOf(sender), domain));
  const verified = await dkimVerify(reply.raw, { resolver });
  const headers = REQUIRED_HEADERS.map(
    (name) => verified.headers?.parsed.filter(({ key }) => key === name) ?? [],
  );
  const [from, ...more] = verified.headerFrom;
  if (more.length > 0 || headers.some((found) => found.length > 1))
    return { kind: "unproven", reason: "the message has more than one sender or date" };
  if (from?.toLowerCase() !== sender)
    return { kind: "unproven", reason: "the From header was rewritten on the way" };

  const aligned = z
    .array(Signature)
    .parse(verified.results)
    .filter((signature) => signature.status.aligned && coversEnough(signature))
    .map((signature) => signature.status.result);
  if (vouched || aligned.includes("pass")) {
    // Relaxed signatures survive changes of white space, and of case in a header's name.
    const parts = [...headers.map((found) => String(found[0]?.line)), reply.text];
    return {
      kind: "proven",
      fingerprint: digest(parts.map((part) => part.replace(/\s+/g, "").toLowerCase())),
    };
  }
  if (aligned.includes("temperror")) return { kind: "unknown" };
  return { kind: "unproven", reason: `no valid DKIM signature of ${domainOf(sender)} covers the message` };
}
