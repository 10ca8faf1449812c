import Fastify from "fastify";
import { expect, it, onTestFinished } from "vitest";
import { setCombinedBranches } from "../../src/git/repository/combined-branches.js";
import { borrowTree, openRepository } from "../../src/git/repository/repository.js";
import { pendingGit } from "../../src/web/pending-git.js";
import { kernel } from "../git/series.js";
import { secretFile } from "../support/review-context.js";
import { scratchFolder } from "../support/scratch.js";

const { repository, root } = kernel();
const combined = repository.commit("Merge series", { "lib/new.c": "new\n" });
const secret = repository.commit("Not published", { "lib/secret.c": "secret\n" });
const onSecret = repository.commit("Nor this", { "lib/more.c": "more\n" });
const REF = "refs/heads/pending/linux/master";

async function serve() {
  const { git } = await borrowTree(scratchFolder(), repository.path);
  await git.bytes(["update-ref", "refs/upstream/own/master", secret]);
  await setCombinedBranches(git, [
    { name: "linux/master", tip: combined, access: "public" },
    { name: "own/master", tip: onSecret, access: "private" },
  ]);
  const app = Fastify({ forceCloseConnections: true });
  await app.register(pendingGit, { git, token: secretFile("sesame") });
  onTestFinished(() => app.close());
  return {
    url: await app.listen({ host: "127.0.0.1", port: 0 }),
    client: await openRepository(`${scratchFolder()}/git`),
  };
}

it("serves the combined branch to plain git, whole or shallow, and a private one only for the token", async () => {
  const { url, client } = await serve();
  const remote = `${url}/pending.git`;

  expect(await client.text(["ls-remote", remote])).toBe(`${combined}\t${REF}`);
  await client.bytes(["fetch", "--depth=1", remote, REF]);
  expect(await client.resolve(root)).toBeNull();
  await client.bytes(["fetch", "--unshallow", remote, REF]);
  expect(await client.resolve("FETCH_HEAD^")).toBe(root);
  await expect(client.bytes(["fetch", remote, secret])).rejects.toThrow();

  const fetchAs = (password: string) =>
    client.bytes([
      "fetch",
      `${url.replace("//", `//me:${password}@`)}/pending-private.git`,
      "pending/own/master",
    ]);
  await expect(fetchAs("wrong")).rejects.toThrow("Authentication failed");
  await fetchAs("sesame");
  expect(await client.resolve("FETCH_HEAD")).toBe(onSecret);
});

it("gives nothing unpublished to a client that names it by its id", async () => {
  const { url, client } = await serve();
  const packet = (line: string) => `${(line.length + 5).toString(16).padStart(4, "0")}${line}\n`;
  const ask = (...lines: string[]) =>
    fetch(`${url}/pending.git/git-upload-pack`, {
      method: "POST",
      headers: { "content-type": "application/x-git-upload-pack-request", "git-protocol": "version=2" },
      body: `${lines.map(packet).join("")}0000${packet("done")}`,
    });

  for (const name of [secret, onSecret, `${secret}^{tree}`, `${secret}:lib/secret.c`])
    expect((await ask(`want ${repository.git("rev-parse", name)}`)).status).toBe(400);

  const answer = await ask(`want ${combined}`, `shallow ${onSecret}`, "deepen 2147483647");
  const bytes = Buffer.from(await answer.arrayBuffer());
  await client.bytes(["unpack-objects"], { input: bytes.subarray(bytes.indexOf("PACK")) });
  expect([await client.resolve(combined), await client.resolve(secret)]).toEqual([combined, null]);
});
