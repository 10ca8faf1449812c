import type { Person } from "../../src/model/commit.js";
import type { Remark } from "../../src/model/evidence.js";
import type { CheckContext } from "./check.js";

const TAG = /^(signed-off-by|co-developed-by):(.*)$/i;
const PERSON = /^([^<>]*)<([^<>\s@]+@[^<>\s]+)>/;

/** The author and each co-developer must have signed off. */
export async function signOff(context: CheckContext): Promise<Remark[]> {
  const complaints: Remark[] = [];
  for (const patch of context.signed) {
    const identity = await context.git.text(["log", "-1", "--format=%an%n%ae", patch.commit]);
    const [name = "", email = ""] = identity.split("\n");
    for (const problem of problemsIn(await context.message(patch), { name, email }))
      complaints.push({ ...problem, step: patch.number, file: null, line: null });
  }
  return complaints;
}

function problemsIn(message: string, author: Person): Pick<Remark, "text" | "evidence">[] {
  const tags = message.split("\n").flatMap((raw) => {
    const line = raw.trim();
    const [, tag, value = ""] = TAG.exec(line) ?? [];
    const [, name = "", email] = PERSON.exec(value) ?? [];
    return tag ? [{ line, signs: /^s/i.test(tag), person: email ? { name, email } : null }] : [];
  });
  const signatures = tags.filter(({ signs }) => signs);
  if (signatures.length === 0) return [{ text: "There is no Signed-off-by line", evidence: [] }];

  const malformed = tags.filter(({ person }) => !person).map(({ line }) => line);
  if (malformed.length > 0)
    return [{ text: "Write each signer as: Full Name <address>", evidence: malformed }];

  const signed = (who: Person): boolean => signatures.some(({ person }) => person && isSame(person, who));
  const problems = tags
    .filter(({ person }) => person && !signed(person))
    .map(({ line }) => ({ text: "A co-developer has no Signed-off-by line", evidence: [line] }));
  if (signed(author)) return problems;
  const evidence = [`From: ${author.name} <${author.email}>`, ...signatures.map(({ line }) => line)];
  return [{ text: "The author has no Signed-off-by line", evidence }, ...problems];
}

/** People post from one address and sign with another, and mail servers turn "A B" into "B, A". */
function isSame(one: Person, other: Person): boolean {
  const mailbox = ({ email }: Person): string => email.toLowerCase().replace(/\+[^@]*@/, "@");
  const words = ({ name }: Person): string =>
    (
      name
        .replace(/\([^()]*\)/g, "")
        .toLowerCase()
        .normalize()
        .match(/[\p{L}\p{N}]+/gu) ?? []
    )
      .sort()
      .join(" ");
  return mailbox(one) === mailbox(other) || (words(one) !== "" && words(one) === words(other));
}
