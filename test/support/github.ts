import { generateKeyPairSync, verify } from "node:crypto";
import { checkGitHubRequest } from "./github-contract.js";
import { GIT_ROUTE, HttpStandIn, json, page, type Request, serveGit } from "./http-standin.js";
import { TestRepository } from "./repository.js";
import { secretFile } from "./review-context.js";

export const USER_TOKEN = "ghp_userToken0123";
const APP_TOKEN = "ghs_installationToken0123";
const PAGE_SIZE = 2;
const keys = generateKeyPairSync("rsa", { modulusLength: 2048 });

/** The repository `example/linux`. A request that GitHub's published schema does not allow fails the test. */
export class GitHubStandIn extends HttpStandIn {
  readonly repository = new TestRepository();
  pulls = [];
  checkRuns = [];
  statuses = [];
  mayPush = true;
  appPermissions: object = { checks: "write", contents: "write", pull_requests: "read" };

  settings(kind: "app" | "token", more = {}) {
    const privateKey = secretFile(keys.privateKey.export({ type: "pkcs1", format: "pem" }).toString());
    const credentials = { app: { id: 7, installationId: 8, privateKey }, token: secretFile(USER_TOKEN) };
    return { apiUrl: this.url, [kind]: credentials[kind], ...more };
  }

  setPull(number: number, sha: string, fields = {}) {
    this.repository.git("update-ref", `refs/pull/${number}/head`, sha);
    const html_url = `${this.url}/example/linux/pull/${number}`;
    const pull = { number, html_url, title: `Pull ${number}`, head: { sha }, base: { ref: "master" } };
    const others = this.pulls.filter((other) => other.number !== number);
    this.pulls = [{ ...pull, updated_at: new Date().toISOString(), ...fields }, ...others];
  }

  protected answer(request: Request) {
    const { url, headers, body } = request;
    const credential = headers.authorization?.split(" ")[1] ?? "";
    if (GIT_ROUTE.test(url.pathname)) {
      const known = [USER_TOKEN, APP_TOKEN].some((token) => credential === btoa(`x-access-token:${token}`));
      return known ? serveGit(this.repository.path, request) : { status: 401 };
    }
    const operation = checkGitHubRequest(request);
    if (operation === "apps/create-installation-access-token") return this.#issueToken(credential);
    if (![USER_TOKEN, APP_TOKEN].includes(credential)) return json(401, { message: "Bad credentials" });
    if (!/^\/repos\/example\/linux(\/|$)/.test(url.pathname)) return json(404, { message: "Not Found" });

    const input = JSON.parse(body.toString() || "{}");
    const sha = input.head_sha ?? /[0-9a-f]{40}/.exec(url.pathname)?.[0];
    if (sha && !this.repository.git("rev-list", "--all").includes(sha)) {
      return json(422, { message: `No commit found for SHA: ${sha}` });
    }
    switch (operation) {
      case "repos/get":
        return json(200, { clone_url: `${this.url}/example/linux.git`, permissions: { push: this.mayPush } });
      case "pulls/list":
        return page(this.pulls, url, PAGE_SIZE);
      case "repos/list-commit-statuses-for-ref":
        return page(this.statuses.filter((status) => status.sha === sha).reverse(), url, PAGE_SIZE);
      case "repos/create-commit-status":
        // The schema leaves this limit out.
        if (input.description.length > 140) return json(422, { message: "description is too long" });
        this.statuses.push({ ...input, sha });
        return json(201, input);
      case "checks/list-for-ref": {
        const runs = this.checkRuns
          .filter((run) => run.head_sha === sha)
          .map((run) => ({ ...run, output: { annotations_count: run.output.annotations.length } }));
        return page(runs, url, PAGE_SIZE, (check_runs) => ({ total_count: runs.length, check_runs }));
      }
      case "checks/create":
        if (credential !== APP_TOKEN)
          return json(403, { message: "You must authenticate via a GitHub App." });
        this.checkRuns.push({ ...input, id: this.checkRuns.length + 1 });
        return json(201, this.checkRuns.at(-1));
      case "checks/update": {
        const run = this.checkRuns[Number(url.pathname.split("/").at(-1)) - 1];
        run.output.annotations.push(...input.output.annotations);
        return json(200, run);
      }
      default:
        throw new Error(`the stand-in lacks ${operation}`);
    }
  }

  #issueToken(jwt: string) {
    const [header, claims, signature = ""] = jwt.split(".");
    if (
      !verify(
        "sha256",
        Buffer.from(`${header}.${claims}`),
        keys.publicKey,
        Buffer.from(signature, "base64url"),
      )
    ) {
      return json(401, { message: "A JSON web token could not be decoded" });
    }
    const expires_at = new Date(Date.now() + 3_600_000).toISOString();
    return json(201, { token: APP_TOKEN, expires_at, permissions: this.appPermissions });
  }
}
