import { pino } from "pino";
import { expect, it } from "vitest";
import { Warmer } from "../../src/service/worker/warmer.js";

const TASKS = [{ profile: "kunit" }, { profile: "kselftest-debug", sanitizers: true }];
const BASES = ["a", "b"].map((commit) => ({ commit, tasks: TASKS }));

function setUp() {
  const builds = [];
  let idle = () => {};
  const warm = ({ commit, tasks }, signal) =>
    new Promise((finish) =>
      builds.push({ name: `${commit} ${tasks.map(({ profile }) => profile)}`, signal, finish }),
    );
  const warmer = new Warmer({ warm }, pino({ enabled: false }), () => idle());
  const finish = () =>
    new Promise((resolve) => {
      idle = resolve;
      builds.at(-1).finish();
    });
  return { warmer, builds, finish };
}

it("builds every tip's first kernel before any tip's next, and each once", async () => {
  const { warmer, builds, finish } = setUp();

  for (let round = 0; round < 4; round++) {
    warmer.startNext(BASES);
    await finish();
  }
  warmer.startNext(BASES);

  expect(builds.map(({ name }) => name)).toEqual([
    "a kunit",
    "b kunit",
    "a kselftest-debug",
    "b kselftest-debug",
  ]);
});

it("lets a job wait for its own base's kernel, but not for one with sanitizers, which is tried again", async () => {
  const { warmer, builds, finish } = setUp();

  for (let round = 0; round < 3; round++) {
    warmer.startNext(BASES.slice(0, 1));
    warmer.makeWayFor("a");
    await finish();
  }

  expect(builds.map(({ name, signal }) => [name, signal.aborted])).toEqual([
    ["a kunit", false],
    ["a kselftest-debug", true],
    ["a kselftest-debug", true],
  ]);
});
