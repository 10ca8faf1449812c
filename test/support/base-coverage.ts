import type { BaseCoverage } from "../../src/model/base-coverage.js";
import { CoverageRecords } from "../../src/store/coverage/records.js";
import { scratchFolder } from "./scratch.js";

/** By file and function, the tests that ran it. `boot` is no test, and `name@3-5` gives a function's lines. */
export type Ran = Record<string, Record<string, string[]>>;

export function aRecord(
  commit: string,
  ran: Ran,
  { collection = null as string | null, seconds = {} } = {},
): BaseCoverage {
  const names = [...new Set(Object.values(ran).flatMap((file) => Object.values(file).flat()))].filter(
    (name) => name !== "boot",
  );
  const functionsOf = (file: Ran[string]) =>
    Object.entries(file).map(([heading, by]) => {
      const [name, from = 1000, to = 1000] = heading.split(/[@-]/);
      const tests = by.filter((one) => one !== "boot").map((one) => names.indexOf(one));
      return { name, from: Number(from), to: Number(to), tests, boot: by.includes("boot") };
    });
  return {
    commit,
    profile: collection ? "kselftest" : "kunit",
    collection,
    kernel: "snapshot",
    tests: names.map((name) => ({ name, seconds: seconds[name] ?? 1 })),
    files: Object.fromEntries(Object.entries(ran).map(([path, file]) => [path, functionsOf(file)])),
  };
}

/** A cache with these records, the last of them the newest. */
export async function recordsOf(...all: BaseCoverage[]): Promise<CoverageRecords> {
  const records = new CoverageRecords(scratchFolder());
  for (const record of all) await records.save(record);
  return records;
}
