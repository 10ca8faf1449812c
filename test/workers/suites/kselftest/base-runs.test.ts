import { expect, it } from "vitest";
import { runOnBase } from "../../../../workers/suites/kselftest/base-runs.js";

const MOST = 600;

/** Runs programs that need so many seconds, on a host that gives the guest this share of its time. */
async function onHost(share: number, needs: Record<string, number>) {
  const started: string[] = [];
  const runAll = async (_step, limits: Map<string, number>) => {
    const byProgram = new Map();
    for (const [program, limitSeconds] of limits) {
      started.push(program);
      const secondsHad = Math.min(needs[program], limitSeconds * share);
      const result =
        secondsHad < needs[program]
          ? { status: "fail", detail: [`TIMEOUT ${limitSeconds} seconds`] }
          : { status: "pass", detail: [] };
      const observation = { results: [{ path: [program], ...result }], incidents: [] };
      byProgram.set(program, { observation, limitSeconds, secondsHad });
    }
    return { byProgram, failedBoot: null, crashedEmulator: [] };
  };
  const tests = { collection: { name: "ring" } };
  const collection = { task: {}, settings: {}, runner: { parallel: 1 }, tests, seconds: 4 * MOST };
  const bench = { subject: { base: "a", trusted: "b" }, onBase: (_stage, work) => work() };
  const wanted = Object.keys(needs).map((program) => ({ program, wanted: "near" }));

  const { affordable } = await runOnBase(bench, { collection, runAll }, wanted, MOST);

  return { started, affordable };
}

it("gives a near program a second run when a busy host kept it from ending", async () => {
  expect(await onHost(0.4, { quick: 5, slow: 85 })).toEqual({
    started: ["quick", "slow", "slow"],
    affordable: ["quick", "slow"],
  });
});

it("runs a program once that is too slow on an idle host", async () => {
  expect(await onHost(1, { quick: 5, slow: 400 })).toEqual({
    started: ["quick", "slow"],
    affordable: ["quick"],
  });
});
