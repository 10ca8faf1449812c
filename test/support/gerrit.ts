import { type Account, type Change, GerritProject } from "./gerrit-project.js";
import { type Answer, GIT_ROUTE, HttpStandIn, type Request, serveGit } from "./http-standin.js";
import { secretFile } from "./review-context.js";

export const GERRIT_PASSWORD = "gerrit-pass+word/1";
const PROJECT = "kernel/linux";
const LABEL_VALUES = { "-1": "Fails", " 0": "No score", "+1": "Verified" };
const SIZE_LIMIT = 16_384;
/** A server may hand out fewer than were asked for. */
const QUERY_LIMIT = 2;

const account = (id: number, username: string): Account => ({
  _account_id: id,
  username,
  name: username,
  email: `${username}@example.org`,
});
export const BOT = account(1, "testedby");
export const CONTRIBUTOR = account(2, "contributor");
export const MAINTAINER = account(3, "maintainer");
export const STRANGER = account(4, "stranger");

const ok = (value: unknown): Answer => ({ status: 200, body: `)]}'\n${JSON.stringify(value)}` });
const refuse = (status: number, body: string): Answer => ({ status, body });

/** Gerrit's REST API and git transport, as its documentation describes them. */
export class GerritStandIn extends HttpStandIn {
  readonly project = new GerritProject();
  readonly changes = this.project.changes;
  labels = ["Verified", "Code-Review"];
  mayVote = true;
  strictLabels = false;

  settings(more = {}) {
    return { url: this.url, username: BOT.username, password: secretFile(GERRIT_PASSWORD), ...more };
  }

  /** The votes on each patch set of each change. */
  votes() {
    return this.changes.map(({ patchSets }) => patchSets.map(({ votes }) => votes.Verified ?? 0));
  }

  say(change: Change, author: Account, message: string, extra = {}) {
    change.updated = this.project.now();
    const _revision_number = change.patchSets.length;
    const text = `Patch Set ${_revision_number}:\n\n${message}`;
    change.messages.push({ author, date: change.updated, message: text, _revision_number, ...extra });
  }

  /** As the web interface does it: the text becomes a comment on the patch set as a whole. */
  reply(change: Change, author: Account, message: string) {
    this.say(change, author, "(1 comment)");
    const patch_set = change.patchSets.length;
    change.comments.push({ author, updated: change.updated, path: "/PATCHSET_LEVEL", message, patch_set });
  }

  protected answer(request: Request) {
    const { method, url, headers, body } = request;
    if (headers.authorization !== `Basic ${btoa(`${BOT.username}:${GERRIT_PASSWORD}`)}`) {
      return refuse(401, "Unauthorized");
    }
    const path = url.pathname;
    if (path === `/a/${PROJECT}/git-receive-pack`) return this.project.receive(body, BOT);
    if (path.replace(GIT_ROUTE, "") === `/a/${PROJECT}`)
      return serveGit(this.project.repository.path, request);
    if (path === "/a/accounts/self") return ok(BOT);
    const project = `/a/projects/${encodeURIComponent(PROJECT)}`;
    if (path === project) return ok({ labels: Object.fromEntries(this.labels.map((name) => [name, {}])) });
    if (path === `${project}/access`) return ok({ can_upload: true });
    if (path === "/a/changes/") return this.#query(url.searchParams);

    const [, id = "", rest] = /^\/a\/changes\/([^/]+)(.*)$/.exec(path) ?? [];
    const [name, second, changeId] = id.split("~").map(decodeURIComponent);
    const change = changeId ? this.project.find(changeId, second) : this.changes[Number(second) - 1];
    if (name !== PROJECT || !change) return refuse(404, `Not found: ${id}`);
    if (rest === "") return ok(this.#describe(change, url.searchParams.getAll("o")));
    if (rest === "/detail")
      return ok({ permitted_labels: this.mayVote ? { Verified: ["-1", " 0", "+1"] } : {} });
    if (rest === "/comments") {
      const on = (file: string) => change.comments.filter((comment) => comment.path === file);
      return ok(Object.fromEntries(change.comments.map((comment) => [comment.path, on(comment.path)])));
    }
    const revision = /^\/revisions\/(\w+)\/review$/.exec(rest)?.[1];
    const index = change.patchSets.findIndex((set) => set.revision === revision);
    if (method !== "POST" || index < 0) return refuse(404, "Not found");
    return this.#review(change, index + 1, JSON.parse(body.toString()));
  }

  #query(query: URLSearchParams) {
    const terms = Object.fromEntries(
      query
        .get("q")
        .split(" ")
        .map((term) => term.split(":")),
    );
    const oldest = Date.now() - Number.parseInt(terms["-age"] ?? "999999999s", 10) * 1000;
    const found = this.changes
      .filter(({ status, branch }) => status === "NEW" && branch === (terms.branch ?? branch))
      .filter(({ updated }) => terms.project === PROJECT && Date.parse(`${updated}Z`) > oldest)
      .sort((a, b) => b.updated.localeCompare(a.updated))
      .slice(Number(query.get("S")));
    const shown = found
      .slice(0, Math.min(Number(query.get("n")), QUERY_LIMIT))
      .map((change) => this.#describe(change, query.getAll("o")));
    if (found.length > shown.length) Object.assign(shown.at(-1), { _more_changes: true });
    return ok(shown);
  }

  #describe({ number, branch, updated, owner, patchSets, messages }: Change, options: string[]) {
    const { revision, ref } = patchSets.at(-1);
    const person = (who: Account) =>
      options.includes("DETAILED_ACCOUNTS") ? who : { _account_id: who._account_id };
    return {
      _number: number,
      branch,
      updated,
      owner: person(owner),
      subject: this.project.repository.git("log", "-1", "--format=%s", revision),
      ...(options.includes("CURRENT_REVISION") && {
        current_revision: revision,
        revisions: { [revision]: { _number: patchSets.length, ref } },
      }),
      ...(options.includes("DETAILED_LABELS") && {
        labels: Object.fromEntries(this.labels.map((name) => [name, { values: LABEL_VALUES }])),
      }),
      ...(options.includes("MESSAGES") && {
        messages: messages.map((message) => ({ ...message, author: person(message.author) })),
      }),
    };
  }

  #review(change: Change, patch_set: number, { message, tag, labels = {}, comments = {} }) {
    const { revision, votes } = change.patchSets[patch_set - 1];
    const asked = Object.entries<number>(labels);
    const kept = asked.filter(([label, value]) => this.labels.includes(label) && Math.abs(value) <= 1);
    if (this.strictLabels && kept.length < asked.length)
      return refuse(400, "label is not a configured label");
    for (const [label, value] of kept.filter(([label, value]) => value !== (votes[label] ?? 0))) {
      if (!this.mayVote) return refuse(403, `Applying label "${label}": ${value} is restricted`);
      if (change.status === "ABANDONED") return refuse(409, "change is closed");
      if (change.status === "MERGED" && value < (votes[label] ?? 0)) {
        return refuse(409, `Cannot reduce vote on labels for closed change: ${label}`);
      }
    }
    const touched = this.project.repository.git("show", "--name-only", "--format=", revision).split("\n");
    const inline = Object.entries<Change["comments"]>(comments).flatMap(([path, list]) =>
      list.map((comment) => ({ ...comment, path })),
    );
    const stray = inline.find(({ path }) => path !== "/COMMIT_MSG" && !touched.includes(path));
    if (stray) return refuse(400, `file ${stray.path} not found in revision ${change.number},${patch_set}`);
    const size = Math.max(...[{ message }, ...inline].map((text) => Buffer.byteLength(text.message)));
    if (size > SIZE_LIMIT) return refuse(400, `Comment size exceeds limit (${size} > ${SIZE_LIMIT})`);

    Object.assign(votes, Object.fromEntries(kept));
    const stored = `Patch Set ${patch_set}:\n\n${message.trim()}`;
    this.say(change, BOT, "", { tag, message: stored, _revision_number: patch_set });
    change.comments.push(
      ...inline.map((comment) => ({ ...comment, author: BOT, updated: change.updated, patch_set })),
    );
    return ok(kept.length > 0 ? { labels: Object.fromEntries(kept) } : {});
  }
}
