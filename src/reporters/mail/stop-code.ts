import type { ListConfig } from "../../config/schema.js";
import type { Person } from "../../model/commit.js";
import { digest } from "../../model/digest.js";
import { domainOf } from "../../policy/addresses.js";
import type { StopCode } from "../../store/sending/stop-codes.js";
import { wrap } from "../reply/wrap.js";
import { composeMail } from "./compose.js";

/** The mail that asks for a stop to be confirmed. It quotes nothing, since a stranger may have written the request. */
export function stopCodeMail({ code, address }: StopCode, list: ListConfig, from: Person): Buffer {
  const paragraphs = [
    wrap(
      `A mail in your name asked this bot to stop mailing ${address}. It had no DKIM signature to prove that it ` +
        `was yours. To confirm, send this line to ${list.address ?? `the ${list.name} list`}, where the bot reads:`,
    ),
    [`#testedby stop ${code}`],
    wrap(
      "The code works once, for a week, from any address, and can do nothing but stop the mail. " +
        "If you did not ask for this, ignore it and nothing changes.",
    ),
  ];
  return composeMail({
    from,
    to: { name: "", email: address },
    cc: [],
    replyTo: list.address,
    messageId: `${digest("stop", code)}.testedby@${domainOf(from.email)}`,
    parent: null,
    subject: "Confirm that you want no more mail from testedby",
    body: paragraphs.map((lines) => lines.join("\n")).join("\n\n"),
  });
}
