import { readFileSync, writeFileSync } from "node:fs";
import { expect, it } from "vitest";
import { aRecord, recordsOf } from "../support/base-coverage.js";

const commit = (digit: number) => String(digit).repeat(40);
const RAN = { "lib/a.c": { one: ["first"] }, "lib/b.c": { two: ["second"] }, "lib/c.c": {} };
const ALL = { paths: Object.keys(RAN) };

it("gives the base's own record, or else the newest", async () => {
  const records = await recordsOf(aRecord(commit(1), RAN), aRecord(commit(2), RAN));

  expect(await records.kunit("kunit", commit(1), ALL)).toEqual(aRecord(commit(1), RAN));
  expect((await records.kunit("kunit", commit(3), ALL))?.commit).toBe(commit(2));
  expect(await records.kunit("kunit-arm64", commit(1), ALL)).toBeNull();
});

it("reads only the files that are asked for, by path or by a function's name", async () => {
  const records = await recordsOf(aRecord(commit(1), RAN));

  const record = await records.kunit("kunit", commit(1), { paths: ["lib/c.c", "lib/d.c"], names: ["two"] });

  expect(Object.keys(record.files).sort()).toEqual(["lib/b.c", "lib/c.c"]);
});

it("gives one record for each collection", async () => {
  const records = await recordsOf(
    aRecord(commit(1), RAN),
    aRecord(commit(1), RAN, { collection: "net/af_unix" }),
    aRecord(commit(2), RAN, { collection: "net/af_unix" }),
    aRecord(commit(2), RAN, { collection: "mm" }),
  );

  const found = await records.selftests(commit(1), ALL);

  expect(found.map((one) => [one.collection, one.commit])).toEqual([
    ["mm", commit(2)],
    ["net/af_unix", commit(1)],
  ]);
});

it("keeps the four newest of the same tests, each commit's once, and those of the trees' tips", async () => {
  const records = await recordsOf(aRecord(commit(1), RAN, { collection: "mm" }));

  for (const digit of [1, 2, 3, 4, 5, 6, 6]) await records.save(aRecord(commit(digit), RAN), [commit(1)]);

  const kept = (await records.list()).map((one) => `${one.collection ?? "kunit"} ${one.commit[0]}`);
  expect(kept.sort()).toEqual(["kunit 1", "kunit 3", "kunit 4", "kunit 5", "kunit 6", "mm 1"]);
});

it.each([
  ["empty", () => Buffer.alloc(0)],
  ["cut short", (bytes) => bytes.subarray(0, -10)],
  ["changed in one byte", (bytes) => bytes.fill(bytes[300] ^ 1, 300, 301)],
  ["something else", () => Buffer.alloc(4096, "x")],
])("forgets a record that is %s, and falls back on another", async (_, damage) => {
  const records = await recordsOf(aRecord(commit(1), RAN), aRecord(commit(2), RAN));
  const [{ file }] = await records.list();
  writeFileSync(file, damage(readFileSync(file)));

  const record = await records.kunit("kunit", commit(2), { paths: [], names: [] });

  expect(record?.commit).toBe(commit(1));
  expect(await records.list()).toHaveLength(1);
});
