import { text } from "node:stream/consumers";
import { type Git, GitError } from "./git.js";
import { asBot } from "./identity.js";
import { summarize } from "./objects.js";

export type Merge = { commit: string } | { conflicts: string[]; messages: string[] };

/** Merges with no work tree. The commit is dated as `into` is, so the same merge always gets the same id. */
export async function merge(git: Git, into: string, from: string, message: string): Promise<Merge> {
  const { output, done } = git.stream(["merge-tree", "--write-tree", "--name-only", "-z", into, from]);
  const [printed, failure] = await Promise.all([text(output), done.catch((error: unknown) => error)]);
  const [tree = "", ...fields] = printed.split("\0");
  if (failure) {
    if (!(failure instanceof GitError && failure.status === 1 && tree)) throw failure;
    const end = fields.indexOf("");
    const messages = fields.slice(end).filter((field) => /^CONFLICT .*\n$/s.test(field));
    return { conflicts: fields.slice(0, end), messages: messages.map((one) => one.trimEnd()) };
  }
  const env = asBot((await summarize(git, into)).time);
  return {
    commit: await git.text(["commit-tree", "-p", into, "-p", from, tree], { env, input: `${message}\n` }),
  };
}
