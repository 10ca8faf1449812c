import { createHash, randomBytes } from "node:crypto";
import { mkdirSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { deflateSync } from "node:zlib";
import { expect, it } from "vitest";
import { placePull } from "../../src/git/apply/place-pull.js";
import { borrowTree } from "../../src/git/repository/repository.js";
import { PULL_DEFAULTS } from "../../src/model/pull.js";
import { gitDaemon, gitHttp } from "../support/git-servers.js";
import { TestRepository } from "../support/repository.js";
import { scratchFolder } from "../support/scratch.js";

const lines = (word: string) => Array.from({ length: 200 }, (_, at) => `${word} ${at}\n`).join("");

const upstream = new TestRepository();
const first = upstream.commit("Start", { "a.c": lines("a"), "b.c": lines("first b") });
const fork = upstream.commit("Rewrite b", { "b.c": lines("b") });
const served = scratchFolder();
mkdirSync(join(served, "linux"));
const target = upstream.commit("Upstream moves on", { "c.c": "upstream\n" });
upstream.git("checkout", "--quiet", "-b", "embargoed");
const secret = upstream.commit("Not yet published", { "secret.c": "the secret\n" });

const theirs = new TestRepository(join(served, "linux"));
theirs.git("pull", "--quiet", upstream.path, fork);
function branch(name: string, files, from = fork) {
  theirs.git("checkout", "--quiet", "-b", name, from);
  return theirs.commit(`Work on ${name}`, files);
}
const tip = branch("fixes", { "a.c": `${lines("a")}more\n`, "b.c": lines("first b") });
theirs.git("tag", "--annotate", "--message=Fixes", "for-linus");
const clash = branch("clash", { "c.c": "theirs\n" });
// With bitmaps, a server leaves out all that the client's history has, such as the file that "fixes" reverts.
theirs.git("repack", "--quiet", "-a", "-d", "--write-bitmap-index");

/** Places a request in a new repository that borrows the objects of `tree`. */
async function place(server, fields = {}, { tree = upstream.path, ...settings } = {}) {
  const { git } = await borrowTree(scratchFolder(), tree);
  const branches = [
    { tree: "linux", branch: "master", urls: [], prefixes: [], tip: target },
    { tree: "net", branch: "main", urls: [], prefixes: ["net"], tip: fork },
  ];
  const pull = {
    kind: "pull",
    url: `${server.url}/linux`,
    ref: "fixes",
    since: fork,
    tip,
    prefixes: [],
    ...fields,
  };
  const pulls = { ...PULL_DEFAULTS, hosts: [server.host], ...settings };
  return { git, ...(await placePull(git, pull, { kind: "trees", branches, defaults: [], pulls })) };
}

it.each([
  ["git daemon", gitDaemon],
  ["git http-backend", gitHttp],
])("merges a tag from %s into its target, and leaves no ref and no folder", async (_, start) => {
  const server = await start(served);

  const { git, base, patches } = await place(server, { ref: "tags/for-linus" });

  expect(base).toMatchObject({ trusted: target, commit: target, tree: "linux/master", guessed: true });
  expect(patches).toMatchObject([{ commit: tip, subject: "Work on fixes" }, { isMerge: true }]);
  const merged = patches.at(-1).commit;
  expect(await git.text(["diff", "--name-only", target, merged])).toBe("a.c\nb.c");
  expect(await git.text(["for-each-ref"])).toBe("");
  expect(readdirSync(join(git.directory, "quarantine"))).toEqual([]);
  expect(await place(server, { url: `${server.url}/gone` })).toMatchObject({
    finding: { kind: "mismatch", summary: `there is no public repository at ${server.url}/gone` },
  });
});

it("takes the tree that the subject names, and says what else a merge brings or lacks", async () => {
  const server = await gitDaemon(served);
  const more = branch("more", { "d.c": "d\n" }, tip);

  const named = await place(server, { ref: "more", since: tip, tip: more, prefixes: ["net"] });
  const unknown = await place(server, { since: null, tip: null, prefixes: ["bpf-next"] });

  expect(named.base).toMatchObject({ trusted: fork, tree: "net/main", guessed: false });
  expect(named.base.reason).toContain("also brings 1 commit");
  expect(unknown).toMatchObject({ kind: "applied", base: { missing: ["the bpf-next tree"] } });
});

it.each([
  [
    "a conflict",
    { ref: "clash", tip: clash },
    { kind: "conflict", name: "c.c", evidence: ["CONFLICT (add/add): Merge conflict in c.c"] },
  ],
  [
    "a missing ref",
    { ref: "tags/unpushed" },
    { kind: "mismatch", summary: expect.stringContaining("no such branch or tag") },
  ],
  [
    "another commit",
    { tip: clash },
    { summary: `it is at ${tip.slice(0, 12)}, but the mail says ${clash.slice(0, 12)}` },
  ],
  [
    "another base",
    { since: target },
    { kind: "mismatch", summary: expect.stringContaining("is not built on") },
  ],
])("finds %s", async (_, fields, finding) => {
  expect(await place(await gitDaemon(served), fields)).toMatchObject({ kind: "conflict", finding });
});

it("contacts nobody for a host that is not allowed, a ref that is an option, or what is already merged", async () => {
  const server = await gitDaemon(served);

  expect((await place(server, {}, { hosts: [`${server.host}/other`] })).reason).toContain(
    "not among the hosts",
  );
  expect((await place(server, { ref: "--upload-pack=true" })).reason).toContain("names no branch or tag");
  expect((await place(server, { tip: first })).reason).toContain("already merged into linux/master");
  expect(server.sockets).toEqual([]);
});

it("follows no redirect and no dumb server's alternates", async () => {
  const elsewhere = await gitHttp(served);
  const redirecting = await gitHttp(served, (request, response) =>
    response.writeHead(301, { location: `${elsewhere.url}${request.url}` }).end(),
  );
  const dumb = await gitHttp(served, ({ url }, response) => {
    if (url.includes("info/refs")) return response.end(`${tip}\trefs/heads/fixes\n`);
    return url.includes("alternates")
      ? response.end(`${elsewhere.url}/linux/.git/objects\n`)
      : response.writeHead(404).end();
  });

  expect(await place(redirecting)).toMatchObject({
    kind: "skipped",
    reason: expect.stringContaining("redirects"),
  });
  expect((await place(dumb)).kind).toBe("unplaced");
  expect(elsewhere.sockets).toEqual([]);
});

it("gives up on a host that is down or silent, and refuses what is too large", async () => {
  const [down, silent] = [await gitDaemon(served), await gitHttp(served, () => true)];
  down.stop();
  const large = branch("large", { blob: randomBytes(50_000) });

  expect(await place(down)).toMatchObject({
    kind: "unplaced",
    reason: expect.stringContaining("Connection refused"),
  });
  expect((await place(silent, {}, { timeout: 1 })).reason).toContain("it took more than 1 s");
  expect(await place(await gitHttp(served), { ref: "large", tip: large }, { maxSize: 10_240 })).toMatchObject(
    {
      kind: "skipped",
      reason: expect.stringContaining("larger than the limit of 10 KB"),
    },
  );
});

it("leaves a shallow history as it is, and tests a commit that the host's own tree has too", async () => {
  const tree = scratchFolder();
  upstream.git("clone", "--quiet", "--depth=2", "--branch=master", `file://${upstream.path}`, tree);
  upstream.git("-C", tree, "fetch", "--quiet", theirs.path, "fixes:fixes");

  const { git, kind } = await place(await gitHttp(served), {}, { tree });

  expect(kind).toBe("applied");
  expect(readFileSync(join(git.directory, "shallow"), "utf8")).toBe(`${fork}\n`);
});

const packet = (text: string) => `${(text.length + 4).toString(16).padStart(4, "0")}${text}`;

/** A server that says that "fixes" is at `commit`, and answers every request for it with `pack`. */
function lyingServer(commit: string, pack: Buffer) {
  return gitHttp(served, ({ method }, response) => {
    const isList = method === "GET";
    response.setHeader(
      "content-type",
      `application/x-git-upload-pack-${isList ? "advertisement" : "result"}`,
    );
    const refs = `${packet(`${commit} refs/heads/fixes\0multi_ack_detailed no-done thin-pack ofs-delta\n`)}0000`;
    if (isList) return response.end(`${packet("# service=git-upload-pack\n")}0000${refs}`);
    const agreed = [`ACK ${target} ready\n`, "NAK\n", `ACK ${target}\n`].map(packet).join("");
    return response.end(Buffer.concat([Buffer.from(agreed), pack]));
  });
}

/** Each entry is a type and at most 2047 bytes, with a base's id for a delta. */
function packOf(...entries: [type: number, data: Buffer, base?: string][]) {
  const body = Buffer.concat([
    Buffer.from([...Buffer.from("PACK"), 0, 0, 0, 2, 0, 0, 0, entries.length]),
    ...entries.flatMap(([type, data, base = ""]) => [
      Buffer.from([0x80 | (type << 4) | (data.length & 15), data.length >> 4]),
      Buffer.from(base, "hex"),
      deflateSync(data),
    ]),
  ]);
  return Buffer.concat([body, createHash("sha1").update(body).digest()]);
}

it("tests nothing unpublished that a server names but does not send", async () => {
  const secretFile = upstream.git("rev-parse", `${secret}:secret.c`);
  const child = upstream.git("commit-tree", "-p", target, "-m", "Innocent", `${secret}^{tree}`);
  const [commit, tree] = [
    upstream.bytes("cat-file", "commit", child),
    upstream.bytes("cat-file", "tree", `${child}^{tree}`),
  ];
  // It copies the file's first 3 of 11 bytes, so that git adds the file to the pack.
  const delta = Buffer.from([11, 3, 0x90, 3]);
  const attempts = [
    [secret, packOf([3, Buffer.from("x")])],
    [child, packOf([1, commit], [2, tree])],
    [child, packOf([1, commit], [2, tree], [7, delta, secretFile])],
  ];

  for (const [named, pack] of attempts) {
    const { git, ...placement } = await place(await lyingServer(named, pack), { tip: named });
    expect(placement).toEqual({
      kind: "skipped",
      base: null,
      reason: expect.stringContaining("did not send all"),
    });
    expect(readdirSync(join(git.directory, "objects/pack"))).toEqual([]);
  }
  const whole = packOf([1, commit], [2, tree], [3, Buffer.from("the secret\n")]);
  expect((await place(await lyingServer(child, whole), { tip: child })).kind).toBe("applied");
});
