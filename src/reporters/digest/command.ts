import { messagesOf } from "../../model/mail-origin.js";
import type { Submission } from "../../model/submission.js";
import { shellWord } from "../../model/text.js";

/** b4 reads these as a link to some other message, and a stand-in is in no archive. */
const UNFIT_FOR_B4 = /:\/\/|^(id|rfc822msgid):|@testedby\.invalid$/i;

/** The command that applies this very version to the current branch. Null where b4 could not find it. */
export function applyCommand({ origin, content, version }: Submission): string | null {
  const [first, ...rest] = origin.kind === "mail" ? messagesOf(origin) : [];
  if (!first || UNFIT_FOR_B4.test(first.messageId)) return null;
  const id = shellWord(first.messageId.startsWith("-") ? `<${first.messageId}>` : first.messageId);
  if (content.kind === "pull") return `b4 pr ${id} && git merge FETCH_HEAD`;
  // Without the version b4 takes the newest, and the thread above may hold another posting with the same one.
  const isSubthread =
    first.references.length > 0 && rest.every(({ references }) => references.includes(first.messageId));
  return `b4 am -v ${version}${isSubthread ? " --no-parent" : ""} -o - ${id} | git am`;
}
