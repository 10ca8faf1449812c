import { afterAll, describe, expect, it, onTestFinished, vi } from "vitest";
import { Database } from "../../src/store/database.js";
import { requestRetest } from "../../src/store/runs/requests.js";
import { CommandLog } from "../../src/store/sending/command-log.js";
import { launchBrowser } from "../support/browser.js";
import { dashboardOf, storeSeries } from "../support/filled-store.js";
import { aConfig, aSeries } from "../support/mailed-series.js";
import { aFinding } from "../support/review-reports.js";

const MARKUP = `"'></title></pre></svg><script>document.title="owned"</script><img src=x onerror=alert(1)><b>&amp;`;
const HOSTILE = `${MARKUP}\x1b[31m\x07\r\u202e${"w".repeat(150)}`;
const SHOWN = `${MARKUP}${"w".repeat(150)}`;
const EVIDENCE = `Expected a == b ${HOSTILE}`;

const database = new Database(":memory:");
const result = (path: string[], status: string, detail = []) => ({
  name: path.join("."),
  path,
  status,
  detail,
});
const logLines = Array.from({ length: 5100 }, (_, index) =>
  index === 5049 ? EVIDENCE : `line ${index + 1}`,
);

const firstTry = storeSeries(database, aSeries({ name: "v1", lineage: "sort", title: "sort: first try" }), {
  report: { verdict: "pass" },
  at: 1000,
});
const hostile = storeSeries(
  database,
  aSeries({
    version: 2,
    title: HOSTILE,
    subjects: ["sort: add a helper", HOSTILE],
    author: { name: HOSTILE, email: HOSTILE },
  }),
  {
    outcomes: {
      kunit: {
        builds: ["built", "built"],
        results: [
          result(["list", "empty"], "pass"),
          result(["sort", "stable"], "fail", [EVIDENCE]),
          result(["sort", HOSTILE, "deep"], "skip", [HOSTILE]),
        ],
        reproduce: [HOSTILE],
        artifacts: [
          { name: "boot.log", text: logLines.join("\n") },
          { name: "page.html", text: `${HOSTILE}\0` },
        ],
      },
      "compile-arm64": { builds: ["broken", "built"] },
    },
    report: {
      verdict: "fail",
      reason: HOSTILE,
      findings: [
        aFinding({
          kind: "build-error",
          patch: 1,
          name: HOSTILE,
          summary: HOSTILE,
          profiles: ["compile-arm64"],
          evidence: [],
        }),
        aFinding({ evidence: [EVIDENCE], reproduce: [HOSTILE] }),
      ],
      coverage: [{ path: HOSTILE, compiled: false, reason: HOSTILE, tests: [] }],
      notCovered: [`No selftest ran. ${HOSTILE}`],
      alreadyFailing: [HOSTILE],
    },
    draft: {
      disposition: "hold",
      reason: HOSTILE,
      payload: Buffer.from(`Subject: ${HOSTILE}\r\nMIME-Version: 1.0\r\n\r\nFAIL\r\n`),
    },
  },
);
const running = storeSeries(database, aSeries({ name: "running", title: `running ${HOSTILE}` }), {
  outcomes: { kunit: null },
});
for (let number = 0; number < 50; number++)
  storeSeries(database, aSeries({ name: `old${number}`, title: `old ${number}` }), {
    report: { verdict: "built" },
    at: 2000 + number,
  });
const command = {
  messageId: "a",
  submissionId: hostile.id,
  sender: HOSTILE,
  command: HOSTILE,
  refusal: HOSTILE,
};
new CommandLog(database).add({ ...command, retest: null, fingerprint: null });
database.run("UPDATE jobs SET state = 'running', stage = ?1, worker = ?1 WHERE id = ?2", [
  `booting ${HOSTILE}`,
  running.job,
]);
database.run("INSERT INTO workers (name, slots, programs, only, seen_at) VALUES (?, 2, '[]', '[]', 0)", [
  HOSTILE,
]);
database.run("INSERT INTO source_health VALUES ('imap', 60, 0, ?)", [HOSTILE]);
database.run("INSERT INTO quarantine VALUES (?, 'kunit', 2, 0, 0, 0)", [HOSTILE]);
database.run("INSERT INTO base_health VALUES ('abc', 'kunit', NULL, ?1, ?1, 1, 1, 0, ?2, 0)", [
  HOSTILE,
  JSON.stringify([HOSTILE]),
]);

vi.stubEnv("OPERATOR_TOKEN", "sesame");
const app = dashboardOf(database, aConfig({}, { commands: { token: { env: "OPERATOR_TOKEN" } } }));
const url = await app.listen({ host: "127.0.0.1", port: 0 });
const browser = await launchBrowser();
afterAll(async () => {
  await browser.close();
  await app.close();
});

async function visit(path: string, options = { javaScriptEnabled: false }) {
  const page = await browser.newPage(options);
  onTestFinished(() => page.close());
  page.setDefaultTimeout(120_000);
  // A live page would reload in the middle of a slow test.
  await page.route(/\/(queue|series\/\w+)$/, async (route) => {
    if (route.request().method() === "POST") return route.continue();
    const response = await route.fetch();
    await route.fulfill({
      response,
      body: (await response.text()).replace('http-equiv="refresh"', 'name="refresh"'),
    });
  });
  const complaints = [];
  page.on("console", (message) => complaints.push(message.text()));
  const response = await page.goto(url + path);
  return { page, response, complaints };
}

describe("with markup and control characters in every field", () => {
  it.each([
    ["the list", "/"],
    ["a search", `/?q=${encodeURIComponent(MARKUP)}&author=${encodeURIComponent(HOSTILE)}`],
    ["a series", `/series/${hostile.id}`],
    ["a series under test", `/series/${running.id}`],
    ["a log", `/jobs/${hostile.job}/logs/page.html`],
    ["the queue", "/queue"],
    ["the bases", "/bases"],
    ["the flaky tests", "/flaky"],
    ["the plot", "/timing"],
  ])("%s shows them as text, and fits a phone", async (_, path) => {
    const { page, response, complaints } = await visit(path, { viewport: { width: 360, height: 740 } });
    await page.evaluate(() => {
      for (const details of document.querySelectorAll("details")) details.open = true;
    });

    const text = await page.locator("main").textContent();
    expect(text).toContain(SHOWN);
    expect(text).not.toMatch(/(?![\n\t])[\p{Cc}\u202e]/u);
    expect(await page.locator("script, img, b, [onerror]").count()).toBe(0);
    expect(await page.title()).toMatch(/ · testedby$/);
    expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(360);
    expect(response.headers()["content-security-policy"]).toContain("default-src 'none'");
    expect(complaints).toEqual([]);
  });

  it("a raw log is never taken for a page", async () => {
    const { page } = await visit(`/api/v1/jobs/${hostile.job}/logs/boot.log`, {});
    expect(await page.locator("script, img").count()).toBe(0);
    expect(await page.locator("body").textContent()).toContain(MARKUP);
  });
});

describe("without JavaScript", () => {
  it("searches, filters and pages the list", async () => {
    const { page } = await visit("/");
    await page.getByRole("link", { name: "Older" }).click();
    await page.waitForURL(/before=/);
    expect(await page.locator(".title a").allTextContents()).toEqual(["old 1", "old 0", "sort: first try"]);

    await page.getByRole("searchbox").fill("sample");
    await page.getByLabel("verdict").selectOption("pass");
    await page.getByRole("button", { name: "Search" }).click();
    await page.waitForURL(/verdict=pass/);
    expect(await page.locator(".title a").allTextContents()).toEqual(["sort: first try"]);
  });

  it("says in the grid that a job which boots a kernel ran no test", async () => {
    const { page } = await visit(`/series/${firstTry.id}`);
    expect(await page.locator(".grid tfoot td").allInnerTexts()).toEqual(["no tests ran"]);
  });

  it("leads from the grid to a finding, and on to its line in the log", async () => {
    const { page } = await visit(`/series/${hostile.id}`);
    expect(await page.locator(".grid tbody td").allInnerTexts()).toEqual([
      "builds",
      "build error",
      "test failure",
      "builds",
    ]);

    expect(await page.locator(".grid tfoot td").allInnerTexts()).toEqual([
      "1 passed, 1 failed, 1 skipped",
      "1 finding",
    ]);
    expect(await page.locator(".blamed").count()).toBe(2);

    await page.locator(".grid").getByRole("link", { name: "test failure" }).click();
    await page.locator("article:target").getByRole("link", { name: "see it in boot.log" }).click();
    await page.waitForURL(/page=2#L5050$/);
    expect(await page.locator(":target span").textContent()).toBe(`Expected a == b ${SHOWN}`);
  });

  it("shows the failing suite first, the gaps, the configuration, the held mail and the earlier version", async () => {
    const { page } = await visit(`/series/${hostile.id}`);
    await page.getByText("Tests: 1 passed").click();
    await page.getByText("Settings of this job").first().click();

    const text = await page.locator("main").innerText();
    expect(text).toMatch(/fail stable.*list 1 passed/s);
    expect(text).not.toMatch(/pass empty|MIME-Version/);
    for (const part of [
      "No selftest ran.",
      "KUNIT: y",
      "Held for an operator",
      "The mail as it would be",
      "\nFAIL",
    ])
      expect(text).toContain(part);
    await page.getByRole("link", { name: "v1", exact: true }).click();
    await page.getByText("There is a newer version").waitFor();
  });

  it("says what stage a series is in, and reloads until it is decided", async () => {
    const { page } = await visit(`/series/${running.id}`);
    expect(await page.locator(".verdict").textContent()).toContain("0 of 1 profile done. kunit: booting");
    expect((await app.inject(`/series/${running.id}`)).body).toContain('http-equiv="refresh"');
    expect((await app.inject(`/series/${hostile.id}`)).body).not.toContain('http-equiv="refresh"');
  });

  it("approves a held reply with the right token only", async () => {
    const { id } = storeSeries(database, aSeries({ name: "held" }), {
      report: { verdict: "fail" },
      draft: { disposition: "hold" },
    });
    const approve = async (token: string, answer: string) => {
      const { page } = await visit(`/series/${id}`);
      await page.getByText("For operators").click();
      await page.getByLabel("Token").fill(token);
      await page.getByRole("button", { name: "Approve the reply" }).click();
      await page.getByText(answer).waitFor();
      return (await app.inject(`/api/v1/series/${id}`)).json().answers[0].state;
    };

    expect(await approve("guess", "The token is missing or wrong.")).toBe("held");
    expect(await approve("sesame", "Released 1 reply.")).toBe("pending");
  });

  it("retests once, however often the page is reloaded or its form is sent again", async () => {
    const { id } = storeSeries(database, aSeries({ name: "again" }), { report: { verdict: "fail" } });
    const tabs = [(await visit(`/series/${id}`)).page, (await visit(`/series/${id}`)).page];
    for (const page of tabs) {
      await page.getByText("For operators").click();
      await page.getByLabel("Token").fill("sesame");
      await page.getByRole("button", { name: "Retest" }).click();
      await page.getByRole("status").waitFor();
      await page.reload();
    }

    expect(await Promise.all(tabs.map((page) => page.getByRole("status").textContent()))).toEqual([
      "A retest is queued.",
      "Attempt 2 was queued after that page was shown, so no other is.",
    ]);
    expect((await app.inject(`/api/v1/series/${id}`)).json().attempts).toHaveLength(2);
  });

  it("does not approve a reply that took the place of the one on the page", async () => {
    const series = aSeries({ name: "replaced" });
    const held = { report: { verdict: "fail" }, draft: { disposition: "hold" } };
    const { id } = storeSeries(database, series, held);
    const { page } = await visit(`/series/${id}`);
    requestRetest(database, id, { requestedBy: "author" });
    storeSeries(database, series, held);
    const approve = async (answer: string) => {
      await page.getByText("For operators").click();
      await page.getByLabel("Token").fill("sesame");
      await page.getByRole("button", { name: "Approve the reply" }).click();
      await page.getByText(answer).waitFor();
      return (await app.inject(`/api/v1/series/${id}`)).json().answers[0].state;
    };

    expect(await approve("The reply has changed")).toBe("held");
    await page.goto(`${url}/series/${id}`);
    expect(await approve("Released 1 reply.")).toBe("pending");
  });
});

it("follows the reader's light or dark setting", async () => {
  const { page } = await visit("/", { colorScheme: "light" });
  const red = () =>
    page.evaluate(() => Number(/\d+/.exec(getComputedStyle(document.body).backgroundColor)[0]));
  expect(await red()).toBeGreaterThan(200);
  await page.emulateMedia({ colorScheme: "dark" });
  expect(await red()).toBeLessThan(50);
});
