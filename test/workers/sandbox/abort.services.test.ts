import { setTimeout } from "node:timers/promises";
import { expect, it } from "vitest";
import { Sandbox } from "../../../workers/sandbox/sandbox.js";
import { scratchFolder } from "../../support/scratch.js";

// Commands that start together slow each other down, which widens each step of a sandbox's start.
const TOGETHER = 6;

it.each([true, false])("ends a command at any moment of its start, with the sandbox %s", async (enabled) => {
  const cache = scratchFolder();
  const sandbox = await Sandbox.open(cache, { enabled });
  const mount = { lower: [await sandbox.makeWritable(`${cache}/tree`)] };

  async function stoppedAfter(milliseconds: number) {
    const controller = new AbortController();
    const running = sandbox.run(mount, ["sleep", "600"], { seconds: 600, signal: controller.signal });
    await setTimeout(milliseconds);
    controller.abort("stopped");
    return Promise.race([running.catch((reason) => reason), setTimeout(60_000, "stuck", { ref: false })]);
  }

  for (let round = 0; round < 100; round++) {
    const ends = await Promise.all(Array.from({ length: TOGETHER }, () => stoppedAfter(round % 20)));
    expect(ends).toEqual(Array(TOGETHER).fill("stopped"));
  }
});
