import type { DigestEntry } from "../../config/sections/digest.js";
import type { Person } from "../../model/commit.js";
import { domainOf } from "../../policy/addresses.js";
import type { Digest } from "../digest/digest.js";
import { digestText, headlines } from "../digest/text.js";
import { wrap } from "../reply/wrap.js";
import { composeMail } from "./compose.js";

interface Addressing {
  entry: DigestEntry;
  from: Person;
  /** Derived from the entry and the day. */
  key: string;
  day: string;
  /** The dashboard's, where that is public. */
  url: string | undefined;
}

/** Null when there is nothing to say. */
export function digestMail(digest: Digest, { entry, from, key, day, url }: Addressing): Buffer | null {
  const counts = headlines(digest);
  if (counts.length === 0) return null;
  const query = new URLSearchParams(entry.maintainer ? { maintainer: entry.maintainer } : {});
  for (const title of entry.entries) query.append("entry", title);
  const footer = [
    "-- ",
    ...(url ? [`${url}/digest${query.size > 0 ? `?${query}` : ""}`] : []),
    ...wrap(`This bot's operator set up this daily mail for ${entry.to}, and can stop it.`),
  ];
  return composeMail({
    from,
    to: { name: "", email: entry.to },
    cc: [],
    messageId: `${key}.testedby@${domainOf(from.email)}`,
    parent: null,
    autoSubmitted: "auto-generated",
    subject: `Digest for ${day}: ${counts.join(", ")}`,
    body: `${digestText(digest, url)}\n${footer.join("\n")}`,
  });
}
