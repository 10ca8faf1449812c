import { draftMail, type Mail, setPatchIds } from "../../src/mail/message.js";

export async function parseMail(raw: Buffer): Promise<Mail> {
  const draft = await draftMail(raw);
  await setPatchIds([draft]);
  return draft.mail;
}
