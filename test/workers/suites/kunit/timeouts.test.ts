import { expect, it } from "vitest";
import { Timeouts } from "../../../../workers/suites/kunit/timeouts.js";
import { aRun, aStop } from "../../../support/observations.js";

/** On a base where `math.add` passes and `math.spin` hangs. */
function timeouts() {
  const learnt = new Timeouts(1);
  learnt.learnFromBase({
    observation: aRun({ "math.add": "pass", "math.halve": "pass" }, aStop("hang", "math.spin")),
    listing: { math: ["add", "halve", "spin"] },
    secondsBySuite: { math: 0.1 },
    secondsByCase: { math: { add: 0, halve: 0.1 } },
    log: "",
  });
  return learnt;
}

it.each([
  [20, ["math.add", "math.halve"]],
  [90, ["math.add", "math.new"]],
  [90, ["math.new", "math.spin"]],
  [2, ["math.halve", "math.spin"]],
  [2, ["math.spin"]],
])("waits %i s when any of %j may be running", (seconds, tests) => {
  expect(timeouts().secondsFor("math", tests)).toBe(seconds);
});

it("leaves a slow new test its time when the one behind it has hung", () => {
  const learnt = timeouts();

  learnt.learnFrom({ observation: aRun({}), secondsByCase: { math: { new: 3 } } });

  expect(learnt.secondsFor("math", ["math.new", "math.spin"])).toBe(15);
});
