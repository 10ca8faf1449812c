import { z } from "zod";
import type { KnownSenders } from "../config/known-senders.js";
import type { Config } from "../config/schema.js";
import { messagesOf } from "../model/mail-origin.js";
import type { Submission } from "../model/submission.js";
import { posterOf } from "./senders.js";

const MAX_COMMANDS = 5;
const MAX_COMMAND_LENGTH = 120;
const STOP_CODE = /\b[\da-f]{24}\b/g;

/** Never a URL: the bot builds only on trees that its operator chose. */
export const BaseName = z
  .string("name a tree, a tree/branch or a commit")
  .trim()
  .regex(/^(?!.*\.\.)\w[\w./+-]{0,99}$/, "name a tree, a tree/branch or a commit, such as net-next/main");

export type MailCommand = { text: string } & (
  | { kind: "retest" | "stop" | "start" }
  | { kind: "base"; base: string }
  | { kind: "invalid"; problem: string }
);

/** A signature, a diff, or a mail client's rule above text that it quotes without `>`. */
const END_OF_OWN_TEXT =
  /^(-- ?$|diff --git |-{2,} ?\p{L}[\p{L} ]+ ?-{2,}\s*$|_{10,}\s*$|Begin forwarded message:)/u;

/** "From: …", "Sent: …", "To: …" in any language. */
function startsQuotedHeaders(lines: string[]): boolean {
  const names = lines.flatMap((line) => /^\*?(\p{L}+)\s?[:：]/u.exec(line)?.[1] ?? []);
  return new Set(names).size === 3 && !/^(link|fixes|closes|cc)$/i.test(names[0] ?? "");
}

/** Whatever in the text has the form of a code that confirms a stop. */
export function stopCodesIn(text: string): string[] {
  return [...new Set(text.toLowerCase().match(STOP_CODE))];
}

function interpret([name = "", ...rest]: string[]): MailCommand {
  const kind = name.toLowerCase();
  const text = [kind, ...rest].join(" ").slice(0, MAX_COMMAND_LENGTH);
  if (kind === "base") {
    const base = BaseName.safeParse(rest.length === 1 ? rest[0] : "");
    if (base.success) return { kind, text, base: base.data };
    return { kind: "invalid", text, problem: "base takes one tree, tree/branch or commit" };
  }
  if (kind !== "retest" && kind !== "stop" && kind !== "start")
    return { kind: "invalid", text, problem: "the commands are retest, base, stop and start" };
  // The text is shown on the dashboard, so it leaves the code out.
  if (kind === "stop" && rest.length === 1 && stopCodesIn(rest.join()).length > 0)
    return { kind, text: kind };
  return rest.length === 0
    ? { kind, text }
    : { kind: "invalid", text, problem: `${kind} stands alone on its line` };
}

/** The commands that the sender wrote, each once. Quoted, indented and forwarded lines are somebody else's. */
export function parseCommands(body: string): MailCommand[] {
  const lines = body.replace(/^\uFEFF/, "").split(/\r\n?|\n/);
  const commands = new Map<string, MailCommand>();
  for (const [index, line] of lines.entries()) {
    if (END_OF_OWN_TEXT.test(line) || startsQuotedHeaders(lines.slice(index, index + 3))) break;
    if (!/^#testedby:?(\s|$)/i.test(line)) continue;
    const command = interpret(line.trim().split(/\s+/).slice(1));
    if (commands.set(command.text, command).size === MAX_COMMANDS) break;
  }
  return [...commands.values()];
}

/** In what right an address may command the bot about a series, if in any. */
export function roleOf(
  address: string,
  submission: Submission,
  config: Config,
  senders: KnownSenders,
): "author" | "maintainer" | null {
  const { origin } = submission;
  if (origin.kind !== "mail") return null;
  if (messagesOf(origin).some((message) => posterOf(message, submission, senders)?.email === address))
    return "author";
  const lists = config.lists.filter((list) => origin.lists.includes(list.name));
  return lists.some((list) => list.maintainers.includes(address)) ? "maintainer" : null;
}
