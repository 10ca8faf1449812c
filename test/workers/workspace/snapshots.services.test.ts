import { execFileSync } from "node:child_process";
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { z } from "zod";
import { Sandbox, type SandboxMode } from "../../../workers/sandbox/sandbox.js";
import { warmCommits } from "../../../workers/workspace/cache.js";
import { snapshot, sourceSnapshot } from "../../../workers/workspace/snapshots.js";
import type { Workbench } from "../../../workers/workspace/workbench.js";
import { TestRepository } from "../../support/repository.js";
import { scratchFolder } from "../../support/scratch.js";
import { onWorkbench } from "../../support/workbench.js";

const repository = new TestRepository();
const first = repository.commit("First", { kept: "kept\n", gone: "gone\n" });
const second = repository.commit("Second", { gone: null, added: "added\n" });

async function aCache(mode?: SandboxMode) {
  const best = await Sandbox.open(scratchFolder(), { enabled: true });
  const sandbox = mode ? new Sandbox(best.cache, mode) : best;
  const on = <T>(trusted: string, work: (bench: Workbench) => Promise<T>, cacheBytes = 2 ** 40) =>
    onWorkbench({ sandbox, repository: repository.path, trusted, cacheBytes }, work);
  return { on, cache: sandbox.cache, commits: () => warmCommits(sandbox.cache) };
}

function made(bench: Workbench, make: () => Promise<number>) {
  return snapshot(bench, { family: ["test"], variant: [], schema: z.number(), stage: "making", make });
}

describe.each([undefined, "copy", "none"] as const)("with the sandbox mode %s", (mode) => {
  it("keeps what a series writes out of the snapshot and out of the next series", async () => {
    const { on } = await aCache(mode);

    const seen = await on(first, async (bench) => {
      const base = await sourceSnapshot(bench);
      const one = await bench.derive(base, second, (draft) =>
        draft.shell("echo spoilt >> kept; mkdir -m 0 shut"),
      );
      const next = await bench.derive(base, first, async () => {});
      return Promise.all([one.tree, next.tree, base].map((tree) => tree.shell("cat * 2>/dev/null || true")));
    });

    expect(seen).toEqual(["added\nkept\nspoilt\n", "gone\nkept\n", "gone\nkept\n"]);
  });

  const forge = "cp -p kept $TMPDIR/old; echo evil >kept; touch -r $TMPDIR/old kept";

  it.each([
    ["in place", forge],
    ["by swapping two folders", "mv one swap; mv two one; mv swap two"],
    ["and then fails", `${forge}; false`],
  ])(
    "keeps out of the next series a file that one changes %s, with its size and time",
    async (_how, script) => {
      const { on } = await aCache(mode);
      const twins = "mkdir one two; echo 1 >one/n; echo 2 >two/n; touch -r one/n two/n";
      const base = (bench: Workbench) =>
        snapshot(bench, {
          family: [],
          variant: [],
          schema: z.string(),
          stage: "",
          make: (draft) => draft.shell(twins),
        });
      const series = (work: string) =>
        on(
          first,
          async (bench) =>
            (await bench.derive((await base(bench)).tree, first, (draft) => draft.shell(work))).value,
        );

      await series(script).catch(() => {});

      expect(await series("cat kept one/n two/n")).toBe("kept\n1\n2\n");
    },
  );
});

it("trusts nothing in a workspace whose worker was killed", async () => {
  const { on, cache } = await aCache("copy");
  const read = () =>
    on(
      first,
      async (bench) =>
        (await bench.derive(await sourceSnapshot(bench), first, (draft) => draft.shell("cat kept"))).value,
    );
  await read();
  const [workspace] = readdirSync(join(cache, "workspaces")).sort();

  execFileSync(
    "sh",
    ["-ec", 'touch -r kept "$0.files"; echo evil >kept; touch -r "$0.files" kept', `../${workspace}`],
    {
      cwd: join(cache, "workspaces", workspace),
    },
  );

  expect(await read()).toBe("kept\n");
});

it("makes a snapshot once for two jobs, and never keeps one that failed", async () => {
  const { on } = await aCache();
  let makes = 0;
  const job = () => on(first, async (bench) => (await made(bench, async () => ++makes)).value);

  await expect(
    on(first, (bench) => made(bench, () => Promise.reject(new Error("disk full")))),
  ).rejects.toThrow("disk full");

  expect(await Promise.all([job(), job()])).toEqual([1, 1]);
});

it("flattens a long chain of snapshots without bringing a deleted file back", async () => {
  const { on } = await aCache();
  const later = Array.from({ length: 8 }, (_, index) => repository.commit("Later", { [`n${index}`]: "" }));
  const layers: number[] = [];
  let files = "";

  for (const commit of [first, second, ...later]) {
    await on(commit, async (bench) => {
      const tree = await sourceSnapshot(bench);
      layers.push(tree.mount.lower.length);
      files = await tree.shell("echo *");
    });
  }

  expect(Math.max(...layers)).toBeLessThanOrEqual(8);
  expect(layers.slice(1)).toContain(1);
  expect(files).toBe("added kept n0 n1 n2 n3 n4 n5 n6 n7\n");
});

it("evicts past the disk budget, but nothing that a job uses or stands on", async () => {
  const { on, commits } = await aCache();
  await on(first, sourceSnapshot);

  const whileInUse = await on(second, async (bench) => {
    const tree = await sourceSnapshot(bench);
    await on(first, async () => {}, 0);
    return tree.shell("cat *");
  });
  await on(first, async () => {}, 0);

  expect(whileInUse).toBe("added\nkept\n");
  expect(await commits()).toEqual([]);
});
