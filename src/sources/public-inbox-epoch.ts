import { rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { Git, GitError } from "../git/git.js";
import { isAncestor, linesOf } from "../git/objects.js";
import { FETCH, openRepository } from "../git/repository/repository.js";
import { LIMITS, TOO_LARGE } from "../mail/limits.js";
import type { Delivery } from "./intake/take.js";

interface Commit {
  id: string;
  arrivedAt: number;
  size: number;
}

const TIP = "refs/heads/master";
const DAY = 86_400_000;
/** Without this a stalled transfer never ends. */
const NETWORK = { GIT_HTTP_LOW_SPEED_LIMIT: "1", GIT_HTTP_LOW_SPEED_TIME: "120" };

/** Whether an inbox has the epoch with this number. A server that cannot be asked throws. */
export async function hasEpoch(inbox: string, number: number, signal: AbortSignal): Promise<boolean> {
  try {
    const args = ["ls-remote", "--", epochAddress(inbox, number), TIP];
    return (await new Git(tmpdir()).bytes(args, { env: NETWORK, signal })).length > 0;
  } catch (error) {
    const absent = /' not found|does not appear to be a git repository/;
    if (error instanceof GitError && absent.test(error.stderr)) return false;
    throw error;
  }
}

function epochAddress(inbox: string, number: number): string {
  return `${inbox}/git/${number}.git`;
}

/** A shallow copy of one epoch of an inbox. Each commit there adds one message as the file `m`. */
export class Epoch {
  private constructor(
    readonly number: number,
    private readonly address: string,
    private readonly git: Git,
    private readonly signal: AbortSignal,
  ) {}

  static async open(inbox: string, number: number, folder: string, signal: AbortSignal): Promise<Epoch> {
    const git = await openRepository(join(folder, `${number}.git`));
    return new Epoch(number, epochAddress(inbox, number), git, signal);
  }

  /** Fetches the newest commit alone, and returns its time. */
  async fetchTip(): Promise<number> {
    await this.#fetch("--depth=1");
    return Number(await this.git.text(["log", "-1", "--format=%ct", TIP])) * 1000;
  }

  /** An epoch is a gigabyte, so this fetches only what arrived from `floor` on. */
  async fetchSince(floor: number): Promise<void> {
    if (floor <= DAY) await this.#fetch("--depth=2147483647");
    else if ((await this.fetchTip()) >= floor - DAY) {
      await this.#fetch(`--shallow-since=${new Date(floor - DAY).toISOString()}`);
    }
  }

  /** False when the copy lacks `commit`, or the inbox's history was rewritten and no longer has it. */
  async fetchAfter(commit: string): Promise<boolean> {
    if (!(await this.git.resolve(commit))) return false;
    await this.#fetch();
    await this.git.bytes(["-c", "gc.auto=1000", "-c", "gc.autoDetach=false", "gc", "--auto", "--quiet"]);
    return isAncestor(this.git, commit, TIP);
  }

  /** Oldest first. A commit that only deletes a message has the size -1. */
  async listAfter(commit: string | null): Promise<Commit[]> {
    const range = commit ? `${commit}..${TIP}` : TIP;
    const log = await linesOf(this.git, ["rev-list", "--reverse", "--timestamp", range]);
    const commits = log.map((line) => line.split(" "));
    const names = commits.map(([, id]) => `${id}:m`);
    const sizes = await linesOf(this.git, ["cat-file", "--batch-check=%(objectsize)"], names);
    return commits.map(([time, id = ""], at) => ({
      id,
      arrivedAt: Number(time) * 1000,
      size: /^\d+$/.test(sizes[at] ?? "") ? Number(sizes[at]) : -1,
    }));
  }

  async read(commits: Commit[]): Promise<Delivery[]> {
    const fits = ({ size }: Commit): boolean => size <= LIMITS.messageBytes;
    const input = commits.filter(fits).map(({ id }) => `${id}:m`);
    const output = await this.git.bytes(["cat-file", "--batch=."], { input });
    let end = -1;
    return commits.map((commit) => {
      const delivery = { place: `epoch ${this.number}, commit ${commit.id}`, arrivedAt: commit.arrivedAt };
      if (!fits(commit)) return { ...delivery, raw: Buffer.alloc(0), refusal: TOO_LARGE };
      const start = end + "\n.\n".length;
      end = start + commit.size;
      return { ...delivery, raw: output.subarray(start, end) };
    });
  }

  remove(): Promise<void> {
    return rm(this.git.directory, { recursive: true, force: true });
  }

  async #fetch(...options: string[]): Promise<void> {
    const args = [...FETCH, ...options, "--", this.address, `+${TIP}:${TIP}`];
    await this.git.bytes(args, { env: NETWORK, signal: this.signal });
  }
}
