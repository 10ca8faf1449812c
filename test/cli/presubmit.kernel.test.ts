import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { defaultCacheFolder } from "../../workers/workspace/cache.js";
import { testedby } from "../support/cli.js";
import { readJunit } from "../support/junit.js";
import { kernelTree } from "../support/kernel-tree.js";
import { pathWithoutBubblewrap, shippedCommand } from "../support/prow.js";
import { TestRepository } from "../support/repository.js";
import { scratchFolder } from "../support/scratch.js";

/** Kept between runs, as a pod's cache volume is: without a sandbox the base needs a build of its own. */
const CACHE_VOLUME = join(defaultCacheFolder(), "presubmit-volume");
const FILE = "lib/math/int_pow.c";

const HARMLESS = ["int_pow: shift by assignment", "exp >>= 1;", "exp = exp >> 1;"];
const BREAKS = ["int_pow: square by adding", "base *= base;", "base += base;"];
const COMMENT = [
  "int_pow: explain the loop",
  "\twhile (exp) {",
  "\t/* Square and multiply. */\n\twhile (exp) {",
];

/** Runs the shipped Prow job on Linux with these commits merged into it. Only one file is checked out. */
async function prowJob(steps: string[][]) {
  const linux = kernelTree();
  const checkout = new TestRepository();
  const objects = checkout.git("-C", linux, "rev-parse", "--path-format=absolute", "--git-path", "objects");
  const base = checkout.git("-C", linux, "rev-parse", "HEAD");
  writeFileSync(join(checkout.path, ".git/objects/info/alternates"), `${objects}\n`);
  checkout.git("sparse-checkout", "set", "--no-cone", `/${FILE}`);
  checkout.git("checkout", "--quiet", "-b", "change", base);
  for (const [subject, old, replacement] of steps) {
    const text = readFileSync(join(checkout.path, FILE), "utf8");
    expect(text).toContain(old);
    checkout.commit(subject, { [FILE]: text.replace(old, replacement) });
  }
  checkout.git("checkout", "--quiet", "-b", "master", base);
  checkout.git("merge", "--quiet", "--no-ff", "--message", "Merge the change", "change");

  const ARTIFACTS = scratchFolder();
  const env = {
    PATH: pathWithoutBubblewrap(),
    XDG_CACHE_HOME: CACHE_VOLUME,
    JOB_TYPE: "presubmit",
    PULL_BASE_SHA: base,
    ARTIFACTS,
  };
  const result = await testedby([...shippedCommand("gerrit"), "--only", "kunit"], {
    cwd: checkout.path,
    env,
  });
  const cases = readJunit(readFileSync(join(ARTIFACTS, "junit_testedby.xml")));
  const having = (status: string) => cases.filter((testcase) => testcase.status === status);
  return { ...result, having, artifacts: ARTIFACTS };
}

it("fails a merge into Linux that breaks a KUnit test, and names the commit", async () => {
  const { status, stdout, stderr, having, artifacts } = await prowJob([HARMLESS, BREAKS, COMMENT]);

  expect(status, stdout + stderr).toBe(1);
  const [verdict, ...broken] = having("failure");
  expect(verdict.name).toBe("verdict");
  expect(broken).not.toEqual([]);
  for (const { name, text } of broken) {
    expect(name).toMatch(/^math-int_pow\.int_pow_test/);
    expect(text).toContain("Patch 2: int_pow: square by adding");
  }
  expect(having("passed").length).toBeGreaterThan(300);
  expect(readdirSync(join(artifacts, "kunit"))).not.toEqual([]);
});

it("passes a harmless merge on the cache that the failing one left", async () => {
  const { status, stdout, stderr, having } = await prowJob([HARMLESS]);

  expect([status, stdout], stderr).toEqual([0, expect.stringMatching(/^PASS/)]);
  expect([...having("failure"), ...having("error")]).toEqual([]);
  expect(having("passed").length).toBeGreaterThan(300);
});
