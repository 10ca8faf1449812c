import { join } from "node:path";
import fc from "fast-check";
import { expect, it } from "vitest";
import { untestedSeries } from "../../src/store/intake/intake.js";
import { Intake } from "../support/intake.js";
import { letter, mailing, patchLetter, shortId } from "../support/mailings.js";
import { scratchFolder } from "../support/scratch.js";

const HOUR = 3600;
const TRAFFIC = [
  ...mailing("a", { total: 3 }),
  ...mailing("twin", { total: 3, threading: "deep" }),
  letter({ id: "review", subject: "Re: a", from: "reviewer", under: ["a-0", "a-2"], at: HOUR }),
  patchLetter({ id: "fix", subject: "[PATCH v2 2/3] a: step 2", under: ["review"], at: 2 * HOUR }),
  ...mailing("again", { title: "a", total: 3, tag: "PATCH v3", under: ["a-0"], at: 9 * HOUR }),
  ...mailing("loose", { threading: "none", from: "second" }),
  ...mailing("bare", { cover: false, from: "second", at: 100 }),
  ...mailing("partial", { from: "third" }).slice(0, 2),
  patchLetter({ id: "intruder", subject: "[PATCH 2/2] partial", under: ["partial-0"], from: "other" }),
];
const EXPECTED = [
  "v1 -: bare-1 bare-2",
  "v1 a-0: a-1 a-2 a-3",
  "v1 loose-0: loose-1 loose-2",
  "v1 twin-0: twin-1 twin-2 twin-3",
  "v2 a-0: a-1 fix a-3",
  "v3 again-0: again-1 again-2 again-3",
];

const steps = fc
  .tuple(fc.subarray(TRAFFIC))
  .chain(([repeats]) => {
    const all = [...TRAFFIC, ...repeats];
    return fc.shuffledSubarray(all, { minLength: all.length });
  })
  .chain((order) => {
    const event = fc.constantFrom("gather", "gather", "store", "store", "store", "store", "crash");
    return fc.tuple(...order.map((raw) => fc.tuple(fc.constant(raw), event)));
  });

it("gives the same series for any order, repetition, batching or restart", async () => {
  const folder = scratchFolder();
  let round = 0;
  const crash = () => {
    throw new Error("the power failed");
  };

  await fc.assert(
    fc.asyncProperty(steps, async (deliveries) => {
      const intake = new Intake({}, join(folder, `${round++}.db`));
      let batch: string[] = [];
      for (const [raw, event] of deliveries) {
        batch.push(raw);
        if (event === "crash") {
          await expect(intake.deliver(batch, { commit: crash })).rejects.toThrow("the power failed");
          intake.restart();
        } else if (event === "store") {
          await intake.deliver(batch);
          batch = [];
        }
      }
      await intake.deliver(batch);
      await intake.wait(HOUR);

      const found = intake.submissions.map(({ version, origin: { cover, parts } }) =>
        [
          `v${version}`,
          `${shortId(cover?.messageId) ?? "-"}:`,
          ...parts.map((one) => shortId(one.messageId)),
        ].join(" "),
      );
      const untested = untestedSeries(intake.database).map(({ messageId }) => shortId(messageId));
      intake.database.close();
      expect(found.sort()).toEqual(EXPECTED);
      expect(untested.sort()).toEqual(["intruder", "partial-0"]);
    }),
    { seed: 20260302, numRuns: Number(process.env.ORDER_RUNS ?? 25), endOnFailure: true },
  );
});
