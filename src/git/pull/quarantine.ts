import { randomUUID } from "node:crypto";
import { mkdir, open, readdir, readFile, rm, stat, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { finished } from "node:stream/promises";
import { Git } from "../git.js";
import { linesOf, lookUp } from "../objects.js";
import { readLines } from "../repository/local-repository.js";
import { RefusedPull } from "./remote.js";

/** No fetch lasts this long, so an older folder is that of a process that was killed. */
const STALE_MS = 3_600_000;
/** Enough to list every object of a kernel's history. */
const SEARCH_SECONDS = 300;
const REF_DELTA = 7;
const NOT_SENT = "its server did not send all that its commits need";

/**
 * Runs `work` in a throw-away repository that borrows the objects of `git` and has `target` as its only ref. What a
 * server sends there changes neither the refs nor the shallow state of `git`.
 */
export async function inQuarantine<T>(
  git: Git,
  target: string,
  work: (quarantine: Git) => Promise<T>,
): Promise<T> {
  const folder = join(git.directory, "quarantine");
  const quarantine = new Git(join(folder, randomUUID()));
  await mkdir(quarantine.directory, { recursive: true });
  for (const path of (await readdir(folder)).map((name) => join(folder, name))) {
    const found = await stat(path).catch(() => null);
    if (found && Date.now() - found.mtimeMs > STALE_MS) await remove(path);
  }
  try {
    await quarantine.bytes(["init", "--quiet", "--bare", "--template="]);
    await writeFile(
      join(quarantine.directory, "objects/info/alternates"),
      `${join(git.directory, "objects")}\n`,
    );
    const cuts = await readLines(join(git.directory, "shallow"));
    if (cuts.length > 0) await writeFile(join(quarantine.directory, "shallow"), `${cuts.join("\n")}\n`);
    await quarantine.bytes(["update-ref", "refs/heads/target", target]);
    return await work(quarantine);
  } finally {
    await remove(quarantine.directory);
  }
}

function remove(path: string): Promise<void> {
  return rm(path, { recursive: true, force: true, maxRetries: 5 });
}

/**
 * Copies `target..tip` into `git`, if each of its objects either came from the server or is in the target's history.
 * Being readable proves nothing, since `git` borrows the unpublished objects of the trees on this host.
 */
export async function admit(quarantine: Git, git: Git, target: string, tip: string): Promise<void> {
  const { received, bases } = await readPacks(quarantine);
  const range = [`${tip}^{commit}`, `^${target}`];
  const listed = await quarantine.attempt(["rev-list", "--objects", "--no-object-names", ...range]);
  if (listed === null) throw new RefusedPull(NOT_SENT);
  const needed = listed.split("\n").filter(Boolean);
  // Git completes a thin pack with the bases of its deltas, which then look as if they had been sent.
  const borrowed = (await lookUp(git, bases)).filter((id) => id !== null);
  const unproven = new Set([...needed.filter((id) => !received.has(id)), ...borrowed]);
  if (!(await holdsAll(git, target, unproven))) throw new RefusedPull(NOT_SENT);
  const pack = ["pack-objects", "--quiet", "--window=0", join(git.directory, "objects/pack/pack")];
  await quarantine.bytes(pack, { input: needed });
}

/** The objects in the repository's own packs, and those that a delta there names by id. */
async function readPacks(git: Git): Promise<{ received: Set<string>; bases: string[] }> {
  const folder = join(git.directory, "objects/pack");
  const received = new Set<string>();
  const bases = new Set<string>();
  for (const name of (await readdir(folder)).filter((one) => one.endsWith(".idx"))) {
    const entries = await linesOf(git, ["show-index"], await readFile(join(folder, name)));
    const pack = await open(join(folder, name.replace(/idx$/, "pack")));
    try {
      for (const [offset, id = ""] of entries.map((entry) => entry.split(" "))) {
        received.add(id);
        const { buffer } = await pack.read(Buffer.alloc(64), 0, 64, Number(offset));
        // gitformat-pack(5): the type, then a size whose last byte has no top bit, then the base's id.
        const start = buffer.findIndex((byte) => byte < 0x80) + 1;
        if (((buffer.readUInt8(0) >> 4) & 7) === REF_DELTA)
          bases.add(buffer.toString("hex", start, start + 20));
      }
    } finally {
      await pack.close();
    }
  }
  return { received, bases: [...bases] };
}

/** Whether a commit's history has all of these objects. It is read newest first, and only as far as need be. */
async function holdsAll(git: Git, commit: string, objects: Set<string>): Promise<boolean> {
  if (objects.size === 0) return true;
  const left = new Set(objects);
  const enough = new AbortController();
  const { output, done } = git.stream(
    ["rev-list", "--objects", "--no-object-names", "--in-commit-order", commit],
    {
      signal: enough.signal,
      limitSeconds: SEARCH_SECONDS,
    },
  );
  createInterface({ input: output }).on("line", (id) => {
    if (left.delete(id) && left.size === 0) enough.abort();
  });
  await Promise.all([done, finished(output)]).catch((error: unknown) => {
    if (left.size > 0) throw error;
  });
  return left.size === 0;
}
