import { readdirSync, readFileSync } from "node:fs";
import { gunzipSync } from "node:zlib";
import { expect, it } from "vitest";
import { once } from "../../src/model/once.js";
import { Run } from "../../src/model/run.js";
import { decideAgain } from "../../src/verdict/again.js";

const FOLDER = new URL("recorded/", import.meta.url);
const POWER = "math-int_pow.int_pow_test.Five raised to the fifth power";

const recording = once((name: string) =>
  JSON.parse(gunzipSync(readFileSync(new URL(`${name}.json.gz`, FOLDER))).toString()),
);

/** The report from what workers recorded on Linux 6.12. `edit` changes a profile's facts first. */
function judged(name: string, edit = (facts, _profile: string) => facts) {
  const { run, facts } = recording(name);
  const report = decideAgain(Run.parse(run), (profile) => {
    const all = facts[profile].trimEnd().split("\n").map(JSON.parse);
    // The further repeats are all alike.
    const recorded = all.filter(
      ({ purpose }, index) => purpose !== "covering" || all[index - 2].purpose !== purpose,
    );
    return edit(recorded, profile)
      .map((fact) => JSON.stringify(fact))
      .join("\n");
  });
  return { ...report, blame: report.findings.map(({ kind, name, patch }) => `${kind} ${name} ${patch}`) };
}

const EXPECTED = {
  clean: { verdict: "pass", blame: [], coverage: [{ path: "lib/list_sort.c", tests: ["list_sort"] }] },
  regression: { verdict: "fail", blame: [`test-failure ${POWER} 2`] },
  "splat-and-panic": {
    verdict: "fail",
    blame: ["splat int_pow 1", "crash list_sort.list_sort_test 2"],
    removed: [],
  },
  "broken-midway": {
    verdict: "fail",
    blame: ["build-error lib/math/int_pow.c 1", "build-warning lib/list_sort.c 3"],
  },
  "failing-base": { verdict: "pass", blame: [], alreadyFailing: [POWER] },
  fix: { verdict: "pass", blame: [], fixed: [POWER] },
  "broken-base": { verdict: "inconclusive", blame: [], gaps: [{ cause: "broken-base" }] },
  selftest: {
    verdict: "fail",
    blame: ["multi", "single"].map((kind) => `test-failure membarrier:membarrier_test_${kind}_thread 2`),
  },
};
const NAMES = readdirSync(FOLDER).flatMap((file) => /(.+)\.json\.gz$/.exec(file)?.[1] ?? []);

it.each(Object.entries(EXPECTED))("judges %s", (name, expected) => {
  expect(judged(name)).toMatchObject(expected);
});

it.each(NAMES)("neither passes %s nor blames another patch, wherever time cuts a job off", (name) => {
  const whole = judged(name);
  const outOfTime = { fact: "gap", cause: "time", subject: "The job", detail: "the time budget ran out" };

  for (let [count, most] = [0, 1]; count < most; count++) {
    const cut = judged(name, (facts) => {
      most = Math.max(most, facts.length);
      return [...facts.slice(0, count), outOfTime];
    });

    expect(["inconclusive", ...(whole.verdict === "fail" ? ["fail"] : [])]).toContain(cut.verdict);
    for (const { name, patch, candidates = [patch] } of cut.findings)
      expect(candidates).toContain(whole.findings.find((one) => one.name === name)?.patch);
  }
});

it("only warns of a failure that its trial does not show again", () => {
  const neverAgain = (fact) =>
    fact.fact === "trial" ? { ...fact, pairs: Array(60).fill(["absent", "absent"]) } : fact;

  expect(judged("regression", (facts) => facts.map(neverAgain))).toMatchObject({
    verdict: "warn",
    blame: [],
    unconfirmed: [POWER],
  });
});

it("names no patch when the culprit's kernel is the one before it", () => {
  const alike = (fact) => (fact.fact === "binary" ? { ...fact, digest: "same" } : fact);

  expect(judged("regression", (facts) => facts.map(alike)).findings).toMatchObject([
    { patch: null, unchangedBinary: 2, candidates: [1, 3] },
  ]);
});
