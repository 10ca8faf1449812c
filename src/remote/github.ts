import { createPrivateKey } from "node:crypto";
import { App, Octokit, RequestError } from "octokit";
import { z } from "zod";
import type { GitHubConfig } from "../config/sections/review.js";
import { readSecret } from "../config/values.js";
import { messageOf, UsageError } from "../model/errors.js";
import { RemoteError } from "../model/remote-error.js";
import { basicAuthorization, quoteAnswer, readToken } from "./credentials.js";
import type { GitRemote } from "./git-remote.js";
import { HttpService } from "./http.js";

/** Longer waits are left to the outbox or the next poll, which can be stopped. */
const MAX_WAIT_SECONDS = 5;

const Authentication = z.object({
  token: z.string(),
  permissions: z.record(z.string(), z.string()).optional(),
});

/** Octokit, with our time limits and our errors. */
export class GitHubClient {
  readonly #http: HttpService;
  #session: { secret: string; octokit: Octokit } | undefined;

  constructor(readonly config: GitHubConfig) {
    this.#http = new HttpService("GitHub", config.timeout);
  }

  /** Octokit's own errors carry the whole request, so none leaves here. */
  async call<T>(work: (octokit: Octokit) => Promise<T>): Promise<T> {
    const { secret, octokit } = await this.#currentSession();
    try {
      return await work(octokit);
    } catch (error) {
      if (!(error instanceof RequestError)) throw error;
      if (error.cause instanceof RemoteError) throw error.cause;
      const request = `${error.request.method} ${new URL(error.request.url).pathname}`;
      const said = quoteAnswer(error.message, `token ${secret}`).replace(/\bghs_\w+/g, "[secret]");
      throw this.#http.refusal(request, error.status, said);
    }
  }

  async gitRemote(repository: string, signal?: AbortSignal): Promise<GitRemote> {
    const { data } = await this.call((octokit) =>
      octokit.rest.repos.get({ ...ownerAndName(repository), request: { signal } }),
    );
    const { token } = await this.#authentication();
    return { url: data.clone_url, authorization: basicAuthorization("x-access-token", token) };
  }

  /** Throws unless the credentials may write each of these, by an App's names for them. */
  async requireWriteAccess(repository: string, needs: string[]): Promise<void> {
    const { data } = await this.call((octokit) => octokit.rest.repos.get(ownerAndName(repository)));
    if (!this.config.app) {
      if (!data.permissions?.push)
        throw new UsageError(`the GitHub token has no push access to ${repository}`);
      return;
    }
    const { permissions } = await this.#authentication();
    const lacking = needs.filter((name) => permissions?.[name] !== "write");
    if (lacking.length > 0) throw new UsageError(`the GitHub App may not write ${lacking.join(" or ")}`);
  }

  #authentication(): Promise<z.infer<typeof Authentication>> {
    return this.call(async (octokit) => Authentication.parse(await octokit.auth({ type: "installation" })));
  }

  /** A session lasts until its secret is rotated, so that an App's token is reused. */
  async #currentSession(): Promise<{ secret: string; octokit: Octokit }> {
    const { app, token } = this.config;
    const secret = token ? readToken(token) : app ? readSecret(app.privateKey) : "";
    if (this.#session?.secret === secret) return this.#session;
    const Configured = this.#configuredOctokit();
    const octokit = app
      ? await new App({ appId: app.id, privateKey: pem(secret), Octokit: Configured }).getInstallationOctokit(
          app.installationId,
        )
      : new Configured({ auth: secret });
    this.#session = { secret, octokit };
    return this.#session;
  }

  #configuredOctokit(): typeof Octokit {
    const waitOnce = (seconds: number, _request: unknown, _octokit: unknown, tries: number): boolean =>
      tries === 0 && seconds <= MAX_WAIT_SECONDS;
    return Octokit.defaults({
      baseUrl: this.config.apiUrl,
      userAgent: "testedby",
      request: { fetch: (url: string, init: RequestInit) => this.#http.fetch(url, init) },
      retry: { retries: 1, doNotRetry: [400, 401, 403, 404, 409, 410, 422, 429, 451] },
      throttle: { onRateLimit: waitOnce, onSecondaryRateLimit: waitOnce },
    });
  }
}

function pem(text: string): string {
  try {
    return createPrivateKey(text).export({ type: "pkcs8", format: "pem" }).toString();
  } catch (error) {
    throw new UsageError(`the GitHub App's private key is not a PEM key: ${messageOf(error)}`);
  }
}

export function ownerAndName(repository: string): { owner: string; repo: string } {
  const [owner = "", repo = ""] = repository.split("/");
  return { owner, repo };
}
