import { HttpStandIn, json, page, type Request } from "./http-standin.js";
import { secretFile } from "./review-context.js";

export const PATCHWORK_TOKEN = "0123patchworktoken";
const PAGE_SIZE = 2;
const BOT = { id: 1, username: "testedby" };

/** Patchwork's REST API 1.2, for the project `kselftest`. */
export class PatchworkStandIn extends HttpStandIn {
  /** The Message-IDs that it has seen. A patch's id is its place here, from 1. */
  patches: string[] = [];
  /** By Message-ID, for the patches that are not new. */
  states: Record<string, { state?: string; archived?: boolean }> = {};
  checks = [];
  maintainers = [BOT];

  settings(more = {}) {
    const token = secretFile(PATCHWORK_TOKEN);
    return { url: this.url, project: "kselftest", username: BOT.username, token, ...more };
  }

  protected answer({ method, url, headers, body }: Request) {
    if (headers.authorization !== `Token ${PATCHWORK_TOKEN}`) return json(403, { detail: "Invalid token." });
    const path = url.pathname.replace("/api/1.2/", "");
    const query = Object.fromEntries(url.searchParams);
    if (path === "projects/kselftest/") return json(200, { maintainers: this.maintainers });
    if (path === "users/") return json(200, [BOT, { id: 2, username: "maintainer" }]);
    if (path.startsWith("users/")) return json(200, path === "users/1/" ? { ...BOT, settings: {} } : {});
    if (path === "patches/" && query.since) {
      const all = this.patches.map((id) => ({
        msgid: `<${id}>`,
        state: "new",
        archived: false,
        ...this.states[id],
      }));
      return page(query.project === "kselftest" ? all : [], url, PAGE_SIZE);
    }
    if (path === "patches/") {
      const id = this.patches.indexOf(query.msgid) + 1;
      return json(200, id > 0 && query.project === "kselftest" ? [{ id }] : []);
    }
    const patch = Number(/^patches\/(\d+)\/checks\/$/.exec(path)?.[1]);
    if (!this.patches[patch - 1]) return json(404, { detail: "Not found." });
    if (method === "GET") {
      const own = this.checks.filter((check) => check.patch === patch && check.context === query.context);
      return page(own, url, PAGE_SIZE);
    }
    if (!this.maintainers.includes(BOT)) return json(403, { detail: "You do not have permission." });
    const check = JSON.parse(body.toString());
    if (!["pending", "success", "warning", "fail"].includes(check.state))
      return json(400, { state: ["invalid"] });
    if (!/^[\w-]{1,255}$/.test(check.context)) return json(400, { context: ["Enter a valid slug."] });
    if (
      check.target_url &&
      (check.target_url.length > 200 || !new URL(check.target_url).hostname.includes("."))
    ) {
      return json(400, { target_url: ["Enter a valid URL."] });
    }
    this.checks.push({ ...check, patch, user: BOT });
    return json(201, check);
  }
}
