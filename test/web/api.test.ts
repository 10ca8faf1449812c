import { expect, it, vi } from "vitest";
import { Database } from "../../src/store/database.js";
import { addRefusal } from "../../src/store/intake/intake.js";
import { requestRetest } from "../../src/store/runs/requests.js";
import { dashboardOf, storeSeries } from "../support/filled-store.js";
import { aConfig, aSeries } from "../support/mailed-series.js";
import { aFinding } from "../support/review-reports.js";

vi.stubEnv("OPERATOR_TOKEN", "sesame");

function setUp(commands = { token: { env: "OPERATOR_TOKEN" } }) {
  const database = new Database(":memory:");
  const log = "booting\n    Expected a == b\nnot ok 1 stable\n";
  const failed = storeSeries(database, aSeries(), {
    outcomes: {
      kunit: {
        artifacts: [
          { name: "base-console.log", text: log },
          { name: "boot.log", text: log },
        ],
      },
    },
    report: { verdict: "fail", reason: "sort.stable fails.", findings: [aFinding()] },
    draft: { disposition: "hold" },
    at: 1000,
    seconds: 30,
  });
  const other = { name: "Other Contributor", email: "other@example.org" };
  const passing = aSeries({ name: "b", title: "mm: use 100% of it", author: other, lists: ["list-mm"] });
  storeSeries(database, passing, {
    report: { verdict: "pass" },
    draft: { disposition: "record" },
    at: 2000,
    seconds: 10,
  });
  storeSeries(database, aSeries({ name: "c", title: "fs: wait" }), { outcomes: { kunit: null }, at: 2000 });
  addRefusal(database, { list: "list", place: "INBOX/7", subject: "big", reason: "too large", refusedAt: 0 });
  const app = dashboardOf(database, aConfig({}, { commands }));
  const get = async (path: string) => (await app.inject(`/api/v1/${path}`)).json();
  const post = (action: string, token?: string, payload?: object) =>
    app.inject({
      method: "POST",
      url: `/api/v1/series/${failed.id}/${action}`,
      headers: token === undefined ? {} : { authorization: `Bearer ${token}` },
      payload,
    });
  return { app, database, get, post, log, ...failed };
}

const shared = setUp();

it("counts a series' selftests by program, as it counts the base's", async () => {
  const database = new Database(":memory:");
  const results = [["mm:seal"], ["mm:seal", "one"], ["mm:seal", "two"]].map((path) => ({
    name: path.join("."),
    path,
    status: "pass",
    detail: [],
  }));
  const counts = { pass: 1, fail: 0, skip: 0 };
  const { id } = storeSeries(database, aSeries(), {
    outcomes: { kselftest: { results, counts, baseCounts: counts } },
    report: { verdict: "pass" },
  });

  const { body } = await dashboardOf(database, aConfig()).inject(`/series/${id}`);

  expect(body.match(/\d+ passed/g)?.slice(0, 3)).toEqual(["1 passed", "1 passed", "1 passed"]);
});

it.each([
  ["", "fs mm sort"],
  ["q=&verdict=", "fs mm sort"],
  ["verdict=fail", "sort"],
  ["state=testing", "fs"],
  ["reply=held", "sort"],
  ["reply=recorded", "mm"],
  ["reply=sent", ""],
  ["list=list", "fs sort"],
  ["author=Other@example.org", "mm"],
  ["q=STABLE+sample", "sort"],
  ["q=%3Cb-0@example.org%3E", "mm"],
  ["q=%25", "mm"],
  ["q='%00+OR+1=1--", ""],
])("lists the series for ?%s", async (query, found) => {
  const { series } = await shared.get(`series?${query}`);
  expect(series.map(({ title }) => title.split(":")[0]).join(" ")).toBe(found);
});

it("pages through series that arrived in the same instant, missing none", async () => {
  const titles = [];
  for (let before = ""; before !== null; ) {
    const page = await shared.get(`series?limit=1&before=${before}`);
    titles.push(...page.series.map(({ title }) => title));
    before = page.next;
  }
  expect(titles).toEqual(["fs: wait", "mm: use 100% of it", "sort: be stable"]);
});

it("gives a series' report, its mail, and the line of the log that shows each finding", async () => {
  const series = await shared.get(`series/${shared.id}`);

  expect(series).toMatchObject({
    held: true,
    report: { verdict: "fail", findings: [{ name: "sort.stable", patch: 2 }] },
    findingLogs: [{ job: shared.job, name: "boot.log", line: 2 }],
    answers: [{ destination: "mail", state: "held", text: "Subject: x\n\nx\n" }],
  });
  expect(JSON.stringify(series)).not.toContain("/srv/private");
  const raw = await shared.app.inject(`/api/v1/jobs/${shared.job}/logs/boot.log`);
  expect(raw).toMatchObject({
    body: shared.log,
    headers: { "content-type": "text/plain; charset=utf-8", "x-content-type-options": "nosniff" },
  });
});

it("gives the queue and the times to verdict", async () => {
  expect(await shared.get("queue")).toMatchObject({
    counts: { queued: 1, held: 1 },
    jobs: [{ title: "fs: wait" }],
    refusedMessages: [{ subject: "big", reason: "too large" }],
  });
  expect(await shared.get("timing")).toMatchObject({ medianSeconds: 10, p90Seconds: 30 });
});

it.each([
  ["series?verdict=great", 400, /verdict/],
  ["series?limit=100000", 400, /limit/],
  ["series?q=a&q=b", 400, /q/],
  ["series/none", 404, /no such series/],
  ["series/%00", 404, /no such series/],
  [`series/${shared.id}?attempt=7`, 404, /no attempt 7/],
  [`jobs/${shared.job}/logs/..%2Fsecret`, 404, /no such log/],
  ["nothing", 404, /no such page/],
])("answers %s with %i and the cause", async (path, status, cause) => {
  const response = await shared.app.inject(`/api/v1/${path}`);
  expect([response.statusCode, response.json().error]).toEqual([status, expect.stringMatching(cause)]);
});

it("changes nothing without the token, or where none is configured", async () => {
  const before = await shared.get(`series/${shared.id}`);
  for (const action of ["retest", "approve", "cancel", "stop"]) {
    for (const token of [undefined, "", "sesam"])
      expect((await shared.post(action, token)).statusCode).toBe(401);
  }
  expect(await shared.get(`series/${shared.id}`)).toEqual(before);
  expect((await setUp({}).post("approve", "sesame")).statusCode).toBe(403);
});

it("approves a reply that replaced another only by its own digest", async () => {
  const { post, get, database, id } = setUp();
  const [first] = (await get(`series/${id}`)).answers;
  requestRetest(database, id, { requestedBy: "author" });
  storeSeries(database, aSeries(), { report: { verdict: "fail" }, draft: { disposition: "hold" } });

  for (const body of [undefined, { digest: first.digest }])
    expect((await post("approve", "sesame", body)).statusCode).toBe(409);
  const [second] = (await get(`series/${id}`)).answers;
  expect(second.state).toBe("held");
  await post("approve", "sesame", { digest: second.digest });

  expect((await get(`series/${id}`)).answers).toMatchObject([{ state: "pending" }, { state: "cancelled" }]);
});

it("approves, retests on a base, cancels and stops with the token", async () => {
  const { post, get, id } = setUp();
  expect((await post("approve", "sesame")).json()).toEqual({ changed: true, message: "Released 1 reply." });
  expect((await post("approve", "sesame")).json().changed).toBe(false);
  expect((await post("retest", "sesame", { base: "--exec=x" })).statusCode).toBe(400);
  await post("retest", "sesame", { base: "next" });
  await post("cancel", "sesame");
  await post("stop", "sesame");

  expect(await get(`series/${id}`)).toMatchObject({
    stopped: true,
    attempt: { attempt: 2, requestedBase: "next", state: "cancelled" },
  });
  expect((await get(`series/${id}?attempt=1`)).report.verdict).toBe("fail");
});
