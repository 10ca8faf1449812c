import type { ListConfig } from "../../config/schema.js";

/** Tools that collect trailers stop at this line, and so does the bot when it looks for commands. */
const SIGNATURE = "-- ";
const START = `\r\n${SIGNATURE}\r\nTo stop mail from this bot, reply with "#testedby stop" on a line of\r\n`;

/** The mail with a footer that says how to stop such mail, unless it has one. It holds no secret. */
export function withFooter(mail: Buffer, lists: ListConfig[]): Buffer {
  if (mail.includes(START)) return mail;
  const list = lists.find(({ address }) => address)?.address ?? "the list";
  return Buffer.concat([mail, Buffer.from(`${START}its own, and put ${list} in Cc.\r\n`)]);
}
