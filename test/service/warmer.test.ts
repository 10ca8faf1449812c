import { pino } from "pino";
import { expect, it } from "vitest";
import { Warmer } from "../../src/service/worker/warmer.js";

const TASKS = [{ profile: "kunit" }, { profile: "kselftest-debug", sanitizers: true }];
const BASES = ["a", "b"].map((commit) => ({ commit, tasks: TASKS }));

function setUp(unmeasured = []) {
  const builds = [];
  let idle = () => {};
  const warm = ({ commit, tasks }, signal) =>
    new Promise((finish) =>
      builds.push({ name: `${commit} ${tasks.map(({ profile }) => profile)}`, signal, finish }),
    );
  const measure = ({ commit }, signal) =>
    new Promise((finish, fail) => {
      builds.push({ name: `${commit} coverage`, signal, finish });
      signal.addEventListener("abort", fail);
    });
  const sent = [];
  const scheduler = {
    claimMeasurement: async () => unmeasured.shift() ?? null,
    finishMeasurement: async (_name, record) => void sent.push(record),
  };
  const worker = {
    info: { name: "one" },
    scheduler,
    builder: { warm, measure },
    log: pino({ enabled: false }),
  };
  const warmer = new Warmer(worker, () => idle());
  const finish = (result?) =>
    new Promise((resolve) => {
      idle = resolve;
      builds.at(-1).finish(result);
    });
  return { warmer, builds, finish, sent };
}

it("builds every tip's first kernel before any tip's next, and each once", async () => {
  const { warmer, builds, finish } = setUp();

  for (let round = 0; round < 4; round++) {
    await warmer.startNext(BASES);
    await finish();
  }
  await warmer.startNext(BASES);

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
    await warmer.startNext(BASES.slice(0, 1));
    warmer.makeWayFor("a");
    await finish();
  }

  expect(builds.map(({ name, signal }) => [name, signal.aborted])).toEqual([
    ["a kunit", false],
    ["a kselftest-debug", true],
    ["a kselftest-debug", true],
  ]);
});

it("records coverage once all is warm, and tells the coordinator of a failure too", async () => {
  const { warmer, builds, finish, sent } = setUp([{ commit: "a" }, { commit: "a" }]);

  for (const result of [undefined, undefined, "a record", null]) {
    await warmer.startNext(BASES.slice(0, 1));
    await finish(result);
  }

  expect(builds.map(({ name }) => name)).toEqual([
    "a kunit",
    "a kselftest-debug",
    "a coverage",
    "a coverage",
  ]);
  expect(sent).toEqual(["a record", null]);
});

it("stops recording for a job on the very same base, and does not call that a failure", async () => {
  const { warmer, builds, finish, sent } = setUp([{ commit: "a" }]);
  await warmer.startNext([{ commit: "a", tasks: [] }]);

  warmer.makeWayFor("a");
  await finish();

  expect(builds.map(({ signal }) => signal.aborted)).toEqual([true]);
  expect(sent).toEqual([]);
});
