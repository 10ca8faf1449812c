import { CommitId } from "../../model/commit.js";
import { messagesOf } from "../../model/mail-origin.js";
import type { Submission } from "../../model/submission.js";
import { shellWord } from "../../model/text.js";

/** b4 reads these as a link to some other message, and a stand-in is in no archive. */
const UNFIT_FOR_B4 = /:\/\/|^(id|rfc822msgid):|@testedby\.invalid$/i;

interface Applying {
  command: string | null;
  /** Set where no command can be sure to apply what was tested. */
  caution?: string;
}

/** How to apply this very version to the current branch. */
export function howToApply({ origin, content, version }: Submission): Applying {
  const [first, ...rest] = origin.kind === "mail" ? messagesOf(origin) : [];
  if (!first || UNFIT_FOR_B4.test(first.messageId))
    return { command: null, caution: "b4 cannot find it by its Message-ID." };
  const id = shellWord(first.messageId.startsWith("-") ? `<${first.messageId}>` : first.messageId);
  if (content.kind === "pull") return howToPull(id, CommitId.safeParse(content.tip).data);
  // Without the version b4 takes the newest, and the thread above may hold another posting with the same one.
  const isSubthread =
    first.references.length > 0 && rest.every(({ references }) => references.includes(first.messageId));
  return { command: `b4 am -v ${version}${isSubthread ? " --no-parent" : ""} -o - ${id} | git am` };
}

/** `b4 pr` only fetches, and exits 0 also when the ref has moved. Merging FETCH_HEAD keeps a signed tag. */
function howToPull(id: string, tip: string | undefined): Applying {
  if (tip)
    return { command: `b4 pr ${id} && test $(git rev-parse FETCH_HEAD~0) = ${tip} && git merge FETCH_HEAD` };
  return {
    command: `b4 pr ${id}`,
    caution:
      "The mail gives no full commit id, so the command only fetches. Its ref may have moved since the test.",
  };
}
