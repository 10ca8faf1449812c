import { execFileSync } from "node:child_process";
import type { Answer } from "./http-standin.js";
import { TestRepository } from "./repository.js";

export interface Account {
  _account_id: number;
  username: string;
  name: string;
  email: string;
}

export interface Change {
  number: number;
  changeId: string;
  branch: string;
  topic?: string;
  status: "NEW" | "MERGED" | "ABANDONED";
  owner: Account;
  updated: string;
  patchSets: { revision: string; ref: string; votes: Record<string, number> }[];
  messages: { author: Account; date: string; message: string; tag?: string; _revision_number: number }[];
  comments: {
    author: Account;
    updated: string;
    path: string;
    line?: number;
    message: string;
    patch_set: number;
  }[];
}

/** One Gerrit project: a real repository, and Gerrit's rules for what a push to `refs/for/` means. */
export class GerritProject {
  readonly repository = new TestRepository();
  readonly changes: Change[] = [];
  #clock = Date.now();

  now() {
    return `${new Date(++this.#clock).toISOString().replace("T", " ").slice(0, -1)}000000`;
  }

  /** Answers git's receive-pack request. The magic ref never comes to exist. */
  receive(body: Buffer, pusher: Account): Answer {
    const length = Number.parseInt(body.subarray(0, 4).toString(), 16);
    if (length === 0) return { status: 200 };
    const [, tip, ref] = body.subarray(4, length).toString().split("\0")[0].split(" ");
    execFileSync("git", ["unpack-objects", "-q"], {
      cwd: this.repository.path,
      input: body.subarray(length + 4),
    });
    const refusal = this.upload(tip, ref, pusher);
    const packet = (text: string) => `${(text.length + 4).toString(16).padStart(4, "0")}${text}`;
    const report = `${packet("unpack ok\n")}${packet(refusal ? `ng ${ref} ${refusal}\n` : `ok ${ref}\n`)}0000`;
    const headers = { "content-type": "application/x-git-receive-pack-result" };
    return { status: 200, headers, body: `${packet(`\u0001${report}`)}0000` };
  }

  /** Makes a change or a patch set of every commit that is on no branch. Returns the refusal, if any. */
  upload(tip: string, ref: string, pusher: Account): string | null {
    const git = (...args: string[]) => this.repository.git(...args);
    const [, branch, options = ""] = /^refs\/for\/([^%]+)%?(.*)$/.exec(ref) ?? [];
    if (!branch) return "prohibited by Gerrit";
    if (!git("for-each-ref", `refs/heads/${branch}`)) return `branch ${branch} not found`;
    const log = git("log", "--reverse", "-z", "--format=%H%n%ce%n%B", tip, "--not", "--branches");
    const accepted = new Map<string, string>();
    for (const entry of log.split("\0").filter(Boolean)) {
      const [revision, committer, ...lines] = entry.trim().split("\n");
      if (this.changes.some(({ patchSets }) => patchSets.some((set) => set.revision === revision))) continue;
      if (committer !== pusher.email) return "invalid committer";
      const footer = lines.join("\n").split("\n\n").slice(1).at(-1) ?? "";
      const ids = [...footer.matchAll(/^Change-Id: (.*)$/gm)].map(([, id]) => id);
      if (ids.length === 0) return "missing Change-Id in commit message footer";
      if (ids.length > 1) return "multiple Change-Id lines in commit message footer";
      if (!/^I[0-9a-f]{40}$/.test(ids[0])) return "invalid Change-Id line format in commit message footer";
      if (accepted.has(ids[0])) return "same Change-Id in multiple changes";
      const known = this.find(ids[0], branch);
      if (known && known.status !== "NEW") return `change ${known.number} closed`;
      accepted.set(ids[0], revision);
    }
    if (accepted.size === 0) return "no new changes";
    for (const [changeId, revision] of accepted) {
      const change = this.find(changeId, branch) ?? this.#open(changeId, branch, pusher);
      const shard = String(change.number % 100).padStart(2, "0");
      const patchSetRef = `refs/changes/${shard}/${change.number}/${change.patchSets.length + 1}`;
      git("update-ref", patchSetRef, revision);
      change.patchSets.push({ revision, ref: patchSetRef, votes: {} });
      change.topic = /topic=([^,]*)/.exec(options)?.[1] ?? change.topic;
      change.updated = this.now();
    }
    return null;
  }

  find(changeId: string, branch: string) {
    return this.changes.find((change) => change.changeId === changeId && change.branch === branch);
  }

  #open(changeId: string, branch: string, owner: Account) {
    const empty = { updated: "", patchSets: [], messages: [], comments: [] };
    this.changes.push({ number: this.changes.length + 1, changeId, branch, status: "NEW", owner, ...empty });
    return this.changes.at(-1);
  }
}
