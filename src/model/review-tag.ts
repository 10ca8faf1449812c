import type { Person } from "./commit.js";

/** An objection comes first, so that no cap hides it. */
export const TAG_KINDS = ["Nacked-by", "Reviewed-by", "Acked-by", "Tested-by"] as const;

export interface ReviewTag extends Person {
  kind: (typeof TAG_KINDS)[number];
  /** What follows the address, such as "# for the mm parts". */
  comment: string;
}

const MAX_LINE = 300;
const MAX_TAGS = 50;
const TAG = /^(nac?ked|reviewed|acked|tested)-by:(.*)/i;
const PERSON = /^(?:([^<>]*)<([^\s<>@]+@[^\s<>@]+)>|([^\s<>@]+@[^\s<>@]+))(.*)/;

/** The tags of a commit message or a reply, as b4 reads them: none that is quoted, or below the signature. */
export function reviewTagsIn(text: string): ReviewTag[] {
  const [own = ""] = text.split(/^-- ?\r?$/m, 1);
  const lines = own.split("\n").map((line) => line.slice(0, MAX_LINE).trim());
  return lines
    .flatMap((line, index) => {
      const [, word = "", value = ""] = TAG.exec(line) ?? [];
      const kind = TAG_KINDS.find((one) => one[0] === word[0]?.toUpperCase());
      if (!kind) return [];
      // A mail client may have wrapped the address onto the next line.
      const whole = value.includes("@") ? value : `${value} ${/^<.*/.exec(lines[index + 1] ?? "") ?? ""}`;
      const [, name = "", bracketed, bare, comment = ""] = PERSON.exec(whole.trim()) ?? [];
      const email = bracketed ?? bare;
      return email ? { kind, name: name.replaceAll('"', "").trim(), email, comment: comment.trim() } : [];
    })
    .slice(0, MAX_TAGS);
}

/** By b4's rule: the same name, or the same address but for a `+` suffix or a subdomain. */
export function isSamePerson(one: Person, other: Person): boolean {
  const [name, otherName] = [one, other].map(({ name }) =>
    name
      .toLowerCase()
      .split(/[\s,]+/)
      .filter(Boolean)
      .sort()
      .join(" "),
  );
  if (name && name === otherName) return true;
  const [[local, domain = ""] = [], [otherLocal, otherDomain = ""] = []] = [one, other].map(({ email }) =>
    email
      .toLowerCase()
      .replace(/\+[^@]*@/, "@")
      .split("@"),
  );
  const above = (host: string): string => host.slice(host.indexOf(".") + 1);
  return (
    local === otherLocal && ([domain, above(domain)].includes(otherDomain) || above(otherDomain) === domain)
  );
}
