import type { Git } from "../git.js";
import { patchIdsOf, summarize } from "../objects.js";

/** More than a merge window brings to mainline. */
const MAX_COMMITS = 20_000;
/** Diffs cost far more than messages, so only these get a patch-id: the newest, and the newest by the series' authors. */
const MAX_NEWEST_DIFFS = 300;
const MAX_AUTHORS_DIFFS = 1000;

export interface LoggedCommit {
  commit: string;
  /** When it was committed, in milliseconds. */
  time: number;
  /** When a later commit reverted it. */
  revertedAt: number | null;
}

/** What a commit can be found by. */
export const marks = {
  patchId: (id: string): string => `patch-id ${id}`,
  link: (messageId: string): string => `link ${messageId}`,
  subject: (email: string, subject: string): string => `subject ${email} ${subject.trim()}`.toLowerCase(),
};

/** The recent commits of one tip, by their marks. */
export class BranchLog {
  readonly #byMark = new Map<string, LoggedCommit[]>();
  /** Newest first. */
  readonly #commits: (LoggedCommit & { author: string })[] = [];
  /** Null for a commit with no diff. */
  readonly #patchIds = new Map<string, string | null>();
  readonly #held = new Map<string, boolean>();

  private constructor(
    private readonly git: Git,
    readonly tip: string,
  ) {}

  /** `earlier` is the log of the branch's last tip, whose patch-ids need not be worked out again. */
  static async read(git: Git, tip: string, seconds: number, earlier?: BranchLog): Promise<BranchLog> {
    const log = new BranchLog(git, tip);
    const end = Math.min((await summarize(git, tip)).time, Date.now() / 1000);
    const since = `--max-age=${Math.max(0, Math.floor(end - seconds))}`;
    const limits = ["--no-merges", "--min-parents=1", `--max-count=${MAX_COMMITS}`, since];
    const text = await git.bytes(["log", "-z", "--format=%H %ct %ae%n%s%n%b", ...limits, tip, "--"]);
    const reverts = new Map<string, number>();
    for (const record of text.toString().split("\0").filter(Boolean)) {
      const [header = "", subject = "", ...body] = record.split("\n");
      const [commit = "", time, author = ""] = header.toLowerCase().split(" ");
      const logged = { commit, time: Number(time) * 1000, author, revertedAt: reverts.get(commit) ?? null };
      log.#commits.push(logged);
      log.#mark(marks.subject(author, subject), logged);
      for (const line of body) {
        const [reverted, link] = [/^This reverts commit (\w{40})/.exec(line)?.[1], linkedMessage(line)];
        if (reverted) reverts.set(reverted, logged.time);
        if (link) log.#mark(marks.link(link), logged);
      }
      const known = earlier ? earlier.#patchIds.get(commit) : undefined;
      if (known !== undefined) log.#setPatchId(logged, known);
    }
    return log;
  }

  /** Works out the patch-ids that may be those of patches by these addresses. */
  async readDiffs(authors: Set<string>): Promise<void> {
    const theirs = this.#commits.filter(({ author }) => authors.has(author)).slice(0, MAX_AUTHORS_DIFFS);
    const likely = new Set([...this.#commits.slice(0, MAX_NEWEST_DIFFS), ...theirs]);
    const fresh = [...likely].filter(({ commit }) => !this.#patchIds.has(commit));
    if (fresh.length === 0) return;
    const ids = await patchIdsOf(
      this.git,
      fresh.map(({ commit }) => commit),
    );
    for (const logged of fresh) this.#setPatchId(logged, ids.get(logged.commit) ?? null);
  }

  find(mark: string): LoggedCommit[] {
    return this.#byMark.get(mark) ?? [];
  }

  /** Whether the branch has all of these very commits, however old. */
  async holds(commits: string[]): Promise<boolean> {
    const key = commits.join();
    const input = [...commits, `^${this.tip}`];
    const held =
      this.#held.get(key) ??
      (await this.git.attempt(["rev-list", "--max-count=1", "--stdin"], { input })) === "";
    this.#held.set(key, held);
    return held;
  }

  #setPatchId(logged: LoggedCommit, id: string | null): void {
    this.#patchIds.set(logged.commit, id);
    if (id) this.#mark(marks.patchId(id), logged);
  }

  #mark(mark: string, logged: LoggedCommit): void {
    const others = this.#byMark.get(mark);
    if (others) others.push(logged);
    else this.#byMark.set(mark, [logged]);
  }
}

/** Maintainers record the mail that a commit came from in a `Link:` or `Message-ID:` trailer. */
function linkedMessage(line: string): string | undefined {
  const value = /^(?:Link|Message-ID):(.{0,1000})/i.exec(line)?.[1];
  const id = value?.split(/[\s/<>]/).find((word) => /@|%40/.test(word));
  try {
    return id && decodeURIComponent(id);
  } catch {
    return id;
  }
}
