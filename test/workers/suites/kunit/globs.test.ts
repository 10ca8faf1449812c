import fc from "fast-check";
import { expect, it } from "vitest";
import { matchesGlob } from "../../../../src/model/text.js";
import {
  globForSuite,
  globsForSuites,
  shuffleIntoBoots,
  spreadOverBoots,
} from "../../../../workers/suites/kunit/globs.js";
import { seededRandom } from "../../../../workers/suites/kunit/repeats.js";

const suites = fc.uniqueArray(fc.stringMatching(/^[a-cA_][a-c_1-]{0,4}$/), { minLength: 1, maxLength: 20 });
const SEEDED = { seed: 1, numRuns: 300 };

const bootsOf = (suite: string, globs: string[]) => globs.filter((glob) => matchesGlob(glob, suite)).length;

it("spells any set of suites as globs that run each once, and no other", () => {
  const property = fc.property(suites, fc.nat(20), (all, count) => {
    const wanted = all.slice(count);
    const globs = globsForSuites(wanted, all);

    expect(all.map((suite) => bootsOf(suite, globs))).toEqual(
      all.map((suite) => Number(wanted.includes(suite))),
    );
  });
  fc.assert(property, SEEDED);
});

it("spreads every suite over the boots once, even one that the base lacks", () => {
  const property = fc.property(suites, fc.integer({ min: 1, max: 8 }), (all, boots) => {
    const globs = spreadOverBoots(Object.fromEntries(all.map((suite) => [suite, suite.length])), boots);

    expect(globs.length).toBeLessThanOrEqual(boots);
    for (const suite of [...all, "unknown"]) expect(bootsOf(suite, globs)).toBe(1);
  });
  fc.assert(property, SEEDED);
});

it("shuffles every suite into one boot, the same way for the same seed", () => {
  const property = fc.property(suites, fc.nat(), (all, seed) => {
    const globs = shuffleIntoBoots(all, seededRandom(seed));

    expect(shuffleIntoBoots(all, seededRandom(seed))).toEqual(globs);
    for (const suite of all) expect(bootsOf(suite, globs)).toBe(1);
  });
  fc.assert(property, SEEDED);
});

it("keeps a suite's name from ending the kernel argument or naming a case", () => {
  expect(globForSuite("a.b init=/x")).toBe("a?b?init??x");
});
