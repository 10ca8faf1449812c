import { type Git, GitError } from "./git.js";

export interface Match {
  path: string;
  line: string;
}

/** The lines that `git grep` finds in those files of a commit that match a glob. */
export async function grep(git: Git, commit: string, args: string[], globs: string[]): Promise<Match[]> {
  const output = await git
    .bytes(["grep", "-zI", ...args, commit, "--", ...globs], { env: { GIT_LITERAL_PATHSPECS: "0" } })
    .catch((error: unknown) =>
      error instanceof GitError && error.status === 1 ? "" : Promise.reject(error),
    );
  const matches = output.toString().matchAll(/^\w+:(.+)\0(.*)$/gm);
  return [...matches].map(([, path = "", line = ""]) => ({ path, line }));
}

/** `grep` for any of some texts. */
export async function grepTexts(
  git: Git,
  commit: string,
  texts: string[],
  globs: string[],
): Promise<Match[]> {
  const patterns = [...new Set(texts)].flatMap((text) => ["-e", text]);
  return texts.length > 0 ? grep(git, commit, ["-F", ...patterns], globs) : [];
}

export async function listFiles(git: Git, commit: string, within = ["."]): Promise<string[]> {
  const listing = await git.bytes(["ls-tree", "-rz", "--name-only", commit, "--", ...within]);
  return listing.toString().split("\0").slice(0, -1);
}
