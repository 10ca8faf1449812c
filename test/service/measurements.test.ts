import { writeFileSync } from "node:fs";
import { join } from "node:path";
import Fastify from "fastify";
import { expect, it, onTestFinished } from "vitest";
import { Measurements } from "../../src/service/queue/measurements.js";
import { Scheduler } from "../../src/service/queue/scheduler.js";
import { VERSION } from "../../src/service/version.js";
import { RemoteScheduler } from "../../src/service/worker/remote-scheduler.js";
import { workerApi } from "../../src/web/worker-api.js";
import { aRecord, recordsOf } from "../support/base-coverage.js";
import { scratchFolder } from "../support/scratch.js";
import { commit, serviceContext } from "./fixtures.js";

const KERNEL = { arch: "x86_64", crossCompile: "", compiler: "gcc", start: null, options: {} };
const worker = (name, more = {}) => ({
  name,
  version: VERSION,
  slots: 1,
  programs: ["gcc"],
  only: [],
  ...more,
});
const recordOf = ({ commit, collection }) =>
  aRecord(commit, { "lib/a.c": { one: ["first"] } }, { collection });
const wantedOf = (digit: number) =>
  [null, "bpf", "mm", "net"].map((collection) => {
    const profile = collection ? "kselftest" : "kunit";
    return {
      commit: commit(digit),
      profile,
      collection,
      task: { kind: profile, profile, reasons: [], kernel: KERNEL },
    };
  });

async function setUp(...kept) {
  const tips = { wanted: wantedOf(2) };
  const records = await recordsOf(...kept.map(recordOf));
  const measurements = new Measurements(records, () => tips.wanted);
  const claim = (name = "one", more = {}) => measurements.claim(worker(name, more), ["one", "two"]);
  /** Names what a worker is given until nothing is left, or for so many turns. */
  async function work(finish, turns = 20) {
    const given = [];
    while (given.length < turns) {
      const one = await claim();
      if (!one) break;
      given.push(one.collection ?? "kunit");
      await finish(one);
    }
    return given;
  }
  const succeed = (one) => measurements.finish("one", recordOf(one));
  return { tips, records, measurements, claim, work, succeed };
}

it("hands out KUnit's record, then collections with none, then the oldest, and nothing that it has", async () => {
  const [kunit, bpf, mm] = wantedOf(1);
  const { work, succeed } = await setUp(mm, bpf, kunit);

  expect(await work(succeed)).toEqual(["kunit", "net", "mm", "bpf"]);
});

it("does not try again what failed, and on the next tip tries it after the rest", async () => {
  const { tips, measurements, work, succeed } = await setUp();
  const fail = () => measurements.finish("one", null);
  expect(await work(fail, 2)).toEqual(["kunit", "bpf"]);

  tips.wanted = wantedOf(3);

  expect(await work((one) => (one.collection === "mm" ? fail() : succeed(one)))).toEqual([
    "kunit",
    "mm",
    "net",
    "bpf",
  ]);
});

it("gives up on what its worker twice vanished with, but never on what made way for a job", async () => {
  const { measurements, work } = await setUp();

  expect(await work(() => measurements.release("one"), 3)).toEqual(["kunit", "kunit", "kunit"]);
  expect(await work(() => {}, 3)).toEqual(["kunit", "kunit", "bpf"]);
});

it("gives workers different ones, and each only what it can run", async () => {
  const { claim } = await setUp();

  expect(await claim("one", { programs: [] })).toBeNull();
  expect((await claim("one", { only: ["kselftest"] })).collection).toBe("bpf");
  expect((await claim("two", { only: ["kselftest"] })).collection).toBe("mm");
});

it("keeps a record whose tip has moved since it was claimed", async () => {
  const { tips, records, claim, succeed } = await setUp();
  const claimed = await claim();
  tips.wanted = wantedOf(3);

  await succeed(claimed);

  expect(await records.find(claimed)).not.toBeNull();
});

it("takes a remote worker's record, unless it is malformed or was not asked for", async () => {
  const coverage = await recordsOf();
  const scheduler = new Scheduler({ ...serviceContext(), coverage }, { toWarm: [], toMeasure: wantedOf(2) });
  const file = join(scratchFolder(), "token");
  writeFileSync(file, "a-token-for-the-test");
  const app = Fastify();
  onTestFinished(() => app.close());
  await app.register(workerApi, { prefix: "/worker", scheduler, git: null, token: { file } });
  const remote = new RemoteScheduler(
    await app.listen({ host: "127.0.0.1", port: 0 }),
    () => "a-token-for-the-test",
  );
  const record = recordOf(await remote.claimMeasurement(worker("one")));

  await expect(remote.finishMeasurement("one", { ...record, tests: [] })).rejects.toThrow(
    "a test that the record lacks",
  );
  await expect(remote.finishMeasurement("one", { ...record, commit: commit(9) })).rejects.toThrow(
    "nobody asked",
  );
  await remote.finishMeasurement("one", record);

  expect(await coverage.kunit("kunit", commit(2), { paths: ["lib/a.c"] })).toEqual(record);
  expect(await coverage.list()).toHaveLength(1);
});
