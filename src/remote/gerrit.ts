import { z } from "zod";
import type { GerritConfig } from "../config/sections/review.js";
import { readSecret } from "../config/values.js";
import { CommitId } from "../model/commit.js";
import { basicAuthorization } from "./credentials.js";
import type { GitRemote } from "./git-remote.js";
import { HttpService } from "./http.js";

const PAGE_SIZE = 100;

const Account = z.object({
  _account_id: z.number(),
  name: z.string().optional(),
  email: z.string().optional(),
  username: z.string().optional(),
});
export type Account = z.infer<typeof Account>;

const Change = z.object({
  _number: z.number(),
  branch: z.string(),
  subject: z.string(),
  updated: z.string(),
  owner: Account,
  current_revision: CommitId,
  revisions: z.record(z.string(), z.object({ _number: z.number(), ref: z.string().regex(/^refs\/[\w/]+$/) })),
  _more_changes: z.boolean().optional(),
});
export type Change = z.infer<typeof Change>;

const Message = z.object({
  author: Account.optional(),
  date: z.string(),
  message: z.string(),
  tag: z.string().optional(),
  _revision_number: z.number().optional(),
});
export type Message = z.infer<typeof Message>;

const Comment = z.object({
  author: Account.optional(),
  updated: z.string(),
  message: z.string().default(""),
  patch_set: z.number().optional(),
});

export interface ReviewInput {
  message: string;
  tag: string;
  notify: string;
  labels?: Record<string, number>;
  comments: Record<string, { line: number; message: string; unresolved: boolean }[]>;
}

/** Gerrit's REST API. A change is named `project~number` or `project~branch~Change-Id`. */
export class GerritClient {
  readonly #http: HttpService;

  constructor(readonly config: GerritConfig) {
    this.#http = new HttpService("Gerrit", config.timeout);
  }

  gitRemote(project: string): GitRemote {
    return { url: `${this.config.url}/a/${project}`, authorization: this.#authorization() };
  }

  self(signal?: AbortSignal): Promise<Account> {
    return this.#call("accounts/self", Account, signal);
  }

  async openChanges(project: string, signal: AbortSignal): Promise<Change[]> {
    const q = `status:open project:${project} -age:${Math.ceil(this.config.maxAge)}s`;
    const changes: Change[] = [];
    do {
      const query = new URLSearchParams({
        q,
        n: `${PAGE_SIZE}`,
        S: `${changes.length}`,
        o: "CURRENT_REVISION",
      });
      const page = await this.#call(`changes/?${query}`, z.array(Change), signal);
      if (page.length === 0) break;
      changes.push(...page);
    } while (changes.at(-1)?._more_changes);
    return changes;
  }

  async messages(change: string[], signal: AbortSignal): Promise<Message[]> {
    const path = `${changePath(change)}?o=MESSAGES&o=DETAILED_ACCOUNTS`;
    return (await this.#call(path, z.object({ messages: z.array(Message).default([]) }), signal)).messages;
  }

  /** The web interface files the text of a reply here, and not among the messages. */
  async patchSetComments(change: string[], signal: AbortSignal): Promise<Message[]> {
    const byPath = await this.#call(
      `${changePath(change)}/comments`,
      z.record(z.string(), z.array(Comment)),
      signal,
    );
    return (byPath["/PATCHSET_LEVEL"] ?? []).map(({ author, updated, message, patch_set }) => ({
      author,
      message,
      date: updated,
      _revision_number: patch_set,
    }));
  }

  /** Returns the votes that Gerrit kept. */
  async review(
    change: string[],
    revision: string,
    input: ReviewInput,
    signal: AbortSignal,
  ): Promise<Record<string, number>> {
    const result = z.object({ labels: z.record(z.string(), z.number()).default({}) });
    const path = `${changePath(change)}/revisions/${revision}/review`;
    return (await this.#call(path, result, signal, { ...input, omit_duplicate_comments: true })).labels;
  }

  /** The values that the configured label has on this change. None if it does not apply there. */
  async labelValues(change: string[], signal: AbortSignal): Promise<number[]> {
    const label = z.object({ values: z.record(z.string(), z.string()).default({}) });
    const info = z.object({ labels: z.record(z.string(), label).default({}) });
    const { labels } = await this.#call(`${changePath(change)}?o=DETAILED_LABELS`, info, signal);
    return Object.keys(labels[this.config.label]?.values ?? {}).map(Number);
  }

  async labelsOf(project: string): Promise<string[]> {
    const info = z.object({ labels: z.record(z.string(), z.unknown()).default({}) });
    return Object.keys((await this.#call(`projects/${encodeURIComponent(project)}`, info)).labels);
  }

  async mayUpload(project: string): Promise<boolean> {
    const info = z.object({ can_upload: z.boolean().default(false) });
    return (await this.#call(`projects/${encodeURIComponent(project)}/access`, info)).can_upload;
  }

  /** Gerrit tells an ordinary account its rights only on a change, so this is null when none is open. */
  async permittedVotes(project: string, branch: string): Promise<number[] | null> {
    const q = `status:open project:${project} branch:${branch}`;
    const info = z.object({ permitted_labels: z.record(z.string(), z.array(z.string())).default({}) });
    const query = new URLSearchParams({ q, n: "1" });
    const [found] = await this.#call(`changes/?${query}`, z.array(z.object({ _number: z.number() })));
    if (!found) return null;
    const change = await this.#call(`${changePath([project, `${found._number}`])}/detail`, info);
    return (change.permitted_labels[this.config.label] ?? []).map(Number);
  }

  #authorization(): string {
    return basicAuthorization(this.config.username, readSecret(this.config.password).trim());
  }

  async #call<T>(path: string, schema: z.ZodType<T>, signal?: AbortSignal, body?: object): Promise<T> {
    const options = { authorization: this.#authorization(), body, signal };
    const response = await this.#http.request(`${this.config.url}/a/${path}`, options);
    return this.#http.parse(schema, (await response.text()).replace(/^\)\]\}'/, ""));
  }
}

function changePath(change: string[]): string {
  return `changes/${change.map(encodeURIComponent).join("~")}`;
}
