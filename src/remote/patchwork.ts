import { z } from "zod";
import type { PatchworkConfig } from "../config/sections/review.js";
import { readToken } from "./credentials.js";
import { HttpService } from "./http.js";

export const Check = z.object({
  state: z.enum(["pending", "success", "warning", "fail"]),
  description: z.string().nullable(),
});
export type Check = z.infer<typeof Check>;

const User = z.object({ username: z.string() });

const PatchState = z.object({ msgid: z.string(), state: z.string(), archived: z.boolean() });
export type PatchState = Omit<z.infer<typeof PatchState>, "msgid">;

export class PatchworkClient {
  readonly #http: HttpService;

  constructor(readonly config: PatchworkConfig) {
    this.#http = new HttpService("Patchwork", config.timeout);
  }

  /** Null until Patchwork has seen the mail. */
  async findPatch(messageId: string, signal: AbortSignal): Promise<number | null> {
    const query = { project: this.config.project, msgid: messageId };
    const [patch] = await this.#list("patches/", query, z.object({ id: z.number() }), signal);
    return patch?.id ?? null;
  }

  /** The project's patches that were mailed since a time, by Message-ID. */
  async statesSince(time: number, signal: AbortSignal): Promise<Map<string, PatchState>> {
    // Patchwork keeps its dates in UTC with no zone, and cannot compare them with one that has a zone.
    const query = {
      project: this.config.project,
      since: new Date(time).toISOString().slice(0, 19),
      order: "id",
    };
    const patches = await this.#list("patches/", query, PatchState, signal);
    return new Map(patches.map(({ msgid, ...state }) => [msgid.replace(/^<|>$/g, ""), state]));
  }

  async ownChecks(patch: number, signal: AbortSignal): Promise<Check[]> {
    const query = { context: this.config.context };
    const checks = await this.#list(`patches/${patch}/checks/`, query, Check.extend({ user: User }), signal);
    return checks.filter(({ user }) => user.username === this.config.username);
  }

  async postCheck(patch: number, check: Check & { target_url?: string }, signal: AbortSignal): Promise<void> {
    await this.#request(`patches/${patch}/checks/`, signal, { ...check, context: this.config.context });
  }

  async maintainers(): Promise<string[]> {
    const response = await this.#request(`projects/${this.config.project}/`);
    const project = this.#http.parse(z.object({ maintainers: z.array(User) }), await response.text());
    return project.maintainers.map(({ username }) => username);
  }

  /** There is no route for "who am I", but only the token's own user is shown with its settings. */
  async ownsToken(): Promise<boolean> {
    const users = await this.#list("users/", { q: this.config.username }, User.extend({ id: z.number() }));
    const user = users.find(({ username }) => username === this.config.username);
    if (!user) return false;
    const response = await this.#request(`users/${user.id}/`);
    return "settings" in this.#http.parse(z.looseObject({}), await response.text());
  }

  async #list<T>(
    path: string,
    filter: Record<string, string>,
    item: z.ZodType<T>,
    signal?: AbortSignal,
  ): Promise<T[]> {
    const items: T[] = [];
    let query: string | undefined = `${new URLSearchParams({ ...filter, per_page: "100" })}`;
    while (query) {
      const response = await this.#request(`${path}?${query}`, signal);
      items.push(...this.#http.parse(z.array(item), await response.text()));
      // Only the query is taken: behind a proxy the link can name another host, which must not get the token.
      query = /<[^>?]*\?([^>]*)>; rel="next"/.exec(response.headers.get("link") ?? "")?.[1];
    }
    return items;
  }

  #request(path: string, signal?: AbortSignal, body?: object): Promise<Response> {
    const authorization = `Token ${readToken(this.config.token)}`;
    return this.#http.request(`${this.config.url}/api/1.2/${path}`, { authorization, body, signal });
  }
}
