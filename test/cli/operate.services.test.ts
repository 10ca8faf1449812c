import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it, onTestFinished } from "vitest";
import { createStore } from "../../src/store/open.js";
import { OptOuts } from "../../src/store/sending/opt-outs.js";
import { answersOf, attemptsOf } from "../../src/store/views/series-history.js";
import { testedby } from "../support/cli.js";
import { storeSeries } from "../support/filled-store.js";
import { aSeries } from "../support/mailed-series.js";
import { scratchFolder } from "../support/scratch.js";

function setUp() {
  const cwd = scratchFolder();
  writeFileSync(join(cwd, "testedby.yaml"), "stateDirectory: state\n");
  const database = createStore(join(cwd, "state"));
  onTestFinished(() => database.close());
  const series = aSeries({ title: "sort: \x1b[2Jbe stable" });
  storeSeries(database, series, { report: { verdict: "fail" }, draft: { disposition: "hold" } });
  return { database, series, id: series.id, run: (...args: string[]) => testedby(args, { cwd }) };
}

it("approves, retests and cancels a series named by its id, a Message-ID or its page", async () => {
  const { database, id, run } = setUp();

  expect(await run("approve", id.slice(0, 8))).toMatchObject({
    status: 0,
    stdout: `${id}  sort: be stable\nReleased 1 reply.\n`,
  });
  expect(answersOf(database, id)).toMatchObject([{ state: "pending" }]);
  await run("retest", "<sort-2@example.org>");
  await run("base", `https://ci.example.org/series/${id}#findings`, "next/master");
  expect(attemptsOf(database, id)).toMatchObject([
    { state: "waiting", requestedBase: "next/master" },
    { state: "cancelled" },
    {},
  ]);
  expect(JSON.parse((await run("cancel", id, "--json")).stdout)).toMatchObject({ series: id, changed: true });
  expect(attemptsOf(database, id)[0].state).toBe("cancelled");
});

it("shows a reply that replaced the held one, and sends it only when its digest is given", async () => {
  const { database, series, id, run } = setUp();
  await run("retest", id);
  const payload = Buffer.from("Subject: x\r\n\r\nNever \x1b[2Jread\r\n");
  storeSeries(database, series, { report: { verdict: "fail" }, draft: { disposition: "hold", payload } });

  const refusal = await run("approve", id);
  expect(refusal).toMatchObject({ status: 2, stdout: expect.stringContaining("\n\nNever read\n") });
  expect(answersOf(database, id)[0].state).toBe("held");

  await run("approve", id, ...refusal.stderr.trim().split(" ").slice(-2));
  expect(answersOf(database, id)).toMatchObject([{ state: "pending" }, { state: "cancelled" }]);
});

it("approves no newer version's reply by a Message-ID that both versions have", async () => {
  const { database, series, run } = setUp();
  const reroll = { ...aSeries({ name: "sort-v2", lineage: "sort", version: 2 }), origin: series.origin };
  storeSeries(database, reroll, { report: { verdict: "fail" }, draft: { disposition: "hold" } });

  expect((await run("approve", "sort-1@example.org")).stderr).toMatch(/--digest/);
  expect(answersOf(database, reroll.id)).toMatchObject([{ state: "held" }]);
});

it("stops and starts mail to a person and about a series", async () => {
  const { database, series, run } = setUp();
  const optOuts = new OptOuts(database);

  await run("stop", "--address", "A Person <Person@Example.org>");
  await run("stop", series.id);
  expect([optOuts.has("person@example.org"), optOuts.has(series.lineage)]).toEqual([true, true]);
  await run("start", "--address", "person@example.org");
  expect(optOuts.has("person@example.org")).toBe(false);
});

it.each([
  [["retest", "nothing"], /there is no series "nothing"/],
  [["base", "sort-0@example.org", "https://example.org/linux.git"], /is no base/],
  [["stop"], /either a series or --address/],
])("refuses %j and names the cause", async (args, cause) => {
  expect(await setUp().run(...args)).toMatchObject({ status: 2, stderr: expect.stringMatching(cause) });
});
