import { UsageError } from "../../model/errors.js";
import { type CommitSummary, linesOf, listCommits, lookUp } from "../objects.js";
import { type LocalRepository, locateRepository } from "./local-repository.js";
import type { MirroredTree } from "./mirror.js";
import { findPublished } from "./published.js";
import { readRemotes } from "./remotes.js";

interface Unpublished {
  commits: CommitSummary[];
  /** True for a tree with no remote, where only the commits' age speaks against them. */
  isGuess: boolean;
}

/** The commits at and beneath `bases` that a tree on this host has, and has not published. */
export async function unpublishedUnder(
  tree: MirroredTree,
  bases: string[],
  setUpAt: number,
): Promise<Unpublished> {
  const source = tree.path ? await locateRepository(tree.path).catch(unlessUsage) : null;
  // What a bare repository once held was published then, even if its branch has been rebased since.
  if (!source || !(await source.isCheckout())) return { commits: [], isGuess: false };
  const names = bases.map((base) => `${base}^{commit}`);
  const held = (await lookUp(source, names)).filter((base) => base !== null);
  const published = await publishedRevisions(source, tree, setUpAt);
  const input = [...held, ...published.map((commit) => `^${commit}`)];
  const commits = held.length > 0 ? await listCommits(source, ["--stdin"], input) : [];
  return { commits, isGuess: (await readRemotes(source)).length === 0 };
}

/** What is followed, and every value that the branches of its remotes are known to have had. */
async function publishedRevisions(
  source: LocalRepository,
  { branches, published }: MirroredTree,
  setUpAt: number,
): Promise<string[]> {
  const followed = await Promise.all(
    branches.map(({ name }) => findPublished(source, name, { published, setUpAt }).catch(unlessUsage)),
  );
  const remotes = followed.includes(null)
    ? await readRemotes(source)
    : followed.flatMap((one) => one?.source?.remote ?? []);
  const globs = remotes.map(({ name }) => `--remotes=${name}`);
  const tips = followed.flatMap((one) => one?.tip ?? []);
  if (globs.length === 0) return tips;
  const now = await linesOf(source, ["rev-parse", ...globs]);
  const before = await linesOf(source, ["rev-list", "--walk-reflogs", ...globs]);
  return [...tips, ...now, ...before];
}

function unlessUsage(error: unknown): null {
  if (error instanceof UsageError) return null;
  throw error;
}
