import { isAbsolute } from "node:path";
import { fileURLToPath } from "node:url";
import type { Git } from "../git.js";
import { lookUp } from "../objects.js";
import { locateRepository, shareObjects } from "./local-repository.js";
import { FETCH } from "./repository.js";

/** Brings commits into a worker's own repository. `env` carries the credentials for a fetch. */
export async function ensureCommits(
  git: Git,
  url: string,
  commits: string[],
  env: Record<string, string> = {},
): Promise<void> {
  const wanted = await absent(git, [...new Set(commits)]);
  if (wanted.length === 0) return;

  const path = url.startsWith("file://") ? fileURLToPath(url) : url;
  if (isAbsolute(path)) await shareObjects(git, await locateRepository(path));
  else await fetchCommits(git, url, wanted, env);

  const lacking = await absent(git, wanted);
  if (lacking.length > 0) throw new Error(`${url} does not have the commit ${lacking.join(", ")}`);
}

async function absent(git: Git, commits: string[]): Promise<string[]> {
  const found = await lookUp(git, commits);
  return commits.filter((_, index) => !found[index]);
}

async function fetchCommits(
  git: Git,
  url: string,
  commits: string[],
  env: Record<string, string>,
): Promise<void> {
  // Refs tell the server what the next fetch can leave out. Names of two digits keep them few.
  const byRef = new Map(commits.map((commit) => [`refs/fetched/${commit.slice(0, 2)}`, commit]));
  await git.bytes([...FETCH, "--", url, ...commits], { env });
  const input = [...byRef].map(([ref, commit]) => `update ${ref} ${commit}`);
  await git.bytes(["update-ref", "--stdin"], { input });
}
