import { afterAll, expect, it, onTestFinished } from "vitest";
import { Git } from "../../src/git/git.js";
import { describeCommits } from "../../src/git/local/describe-commits.js";
import { Database } from "../../src/store/database.js";
import { launchBrowser } from "../support/browser.js";
import { aLine, changedLines } from "../support/changed-lines.js";
import { dashboardOf, storeSeries } from "../support/filled-store.js";
import { aConfig, aSeries } from "../support/mailed-series.js";
import { TestRepository } from "../support/repository.js";
import { aFinding } from "../support/review-reports.js";

const MARKUP = `</td></table><script>document.title="owned"</script><img src=x>${"w".repeat(150)}`;
const SUITES = Array.from({ length: 70 }, (_, index) => `suite_${index}`);
const ODD_NAME = 'Documentation/a "b" <img>.rst';

const text = (...lines: string[]) => `${lines.join("\n")}\n`;
// Enough unchanged text for git to see a rename.
const LICENSE = `MODULE_LICENSE("GPL"); /* ${"unchanged ".repeat(30)}*/`;
const sort = (...body: string[]) => text("void sort(int *base, int num)", "{", ...body, "}", LICENSE);
const BODY = ["\t/* Nothing to do. */", "\tif (!num)", "\t\treturn;", "\tinit();", "\tswap(base);"];
const DEBUG = ["#ifdef DEBUG", "\tdump(base);", "#endif"];

const repository = new TestRepository();
const commits = [
  repository.commit("Start", {
    "lib/sort.c": sort("\tlock();", "\theapify(base);"),
    "lib/list.c": text("void add(void)", "{", "\tcheck();", "\tlink();", "}"),
  }),
  repository.commit("First", {
    "lib/sort.c": sort(...BODY, "\tfirst_try();", ...DEBUG, "\theapify(base);"),
    "lib/list.c": text("void add(void)", "{", "\tlink();", "}"),
    "drivers/card.c": text("probe();"),
    "drivers/old.c": text("isa();"),
    "lib/copy.S": text("\tret"),
    [ODD_NAME]: text(MARKUP, "a\rdiff --git a/x b/x"),
  }),
  // It renames the file and moves the first patch's lines down by two.
  repository.commit("Second", {
    "lib/sort.c": null,
    "lib/heapsort.c": `#include <sort.h>\n${sort("\tlock();", ...BODY, "\tsecond_try();", ...DEBUG, "\theapify(base);")}`,
    "lib/table.c": text(...Array.from({ length: 2500 }, (_, index) => `ENTRY(${index})`)),
  }),
];
const FILES = {
  "lib/heapsort.c": [
    aLine(6, ["sort", MARKUP]),
    aLine(7),
    aLine(8, [], { boot: true }),
    aLine(9, ["heap"], { passed: false }),
    aLine(10, SUITES),
    aLine(12, [], { estimated: true }),
  ],
  "lib/list.c": [aLine(3, ["list"], { removal: true })],
  "drivers/card.c": [aLine(1, [], { estimated: true })],
  "drivers/old.c": [aLine(1, [], { estimated: true })],
  "lib/copy.S": { unmeasured: "it is not C" },
};
const coverage = [
  { path: "lib/heapsort.c", compiled: true, tests: ["guessed"], unreached: [12] },
  { path: "lib/list.c", compiled: true, tests: [] },
  { path: "drivers/card.c", compiled: true, tests: [] },
  { path: "drivers/old.c", compiled: false, reason: "it needs ISA", tests: [] },
];

const git = new Git(repository.path);
const patches = await describeCommits(git, commits[0], commits.slice(1));
const database = new Database(":memory:");
const store = (name: string, options: object) =>
  storeSeries(database, aSeries({ name, subjects: ["sort: return early", "sort: rename"] }), {
    commits,
    ...options,
  }).id;
const findings = [aFinding({ patch: 1, midway: true })];
const measured = store("measured", {
  report: { verdict: "warn", patches, findings, coverage, lines: changedLines(FILES) },
});

const app = dashboardOf(database, aConfig(), git);
const url = await app.listen({ host: "127.0.0.1", port: 0 });
const browser = await launchBrowser();
afterAll(async () => {
  await browser.close();
  await app.close();
});

async function visit(path: string, options: object = { javaScriptEnabled: false }) {
  const page = await browser.newPage(options);
  onTestFinished(() => page.close());
  page.setDefaultTimeout(120_000);
  await page.goto(`${url}/series/${path}`);
  return page;
}

/** The file's lines that have a mark, as a reader sees them. */
async function marksIn(page, path: string) {
  const file = page.locator("section", { has: page.getByRole("heading", { name: path }) });
  const rows = await file.locator("tr:has(.mark)").allInnerTexts();
  return rows.map((row) => row.replace(/\s+/g, " "));
}

it("leads from the series to a patch, and says in words what became of each line", async () => {
  const page = await visit(measured);
  await page.getByRole("link", { name: "sort: return early" }).click();
  await page.waitForURL(/patches\/1/);

  expect(await marksIn(page, "lib/sort.c")).toEqual([
    "3 + /* Nothing to do. */ not executable",
    `4 + if (!num) ✓ run: sort, ${MARKUP}`,
    "5 + return; ○ compiled only",
    "6 + init(); ○ run at boot",
    "7 + swap(base); ! run, none passed: heap",
    "8 + first_try(); replaced later",
    "9 +#ifdef DEBUG not executable",
    "10 + dump(base); ✗ not compiled",
    "11 +#endif not executable",
  ]);
  expect(await marksIn(page, "lib/list.c")).toEqual(["3 link(); ✓ run: list (beside removed code)"]);
  expect(await marksIn(page, "drivers/card.c")).toEqual(["1 +probe(); ○ compiled only, in no test kernel"]);
  expect(await marksIn(page, "drivers/old.c")).toEqual(["1 +isa(); ✗ not compiled"]);
  expect(await marksIn(page, "lib/copy.S")).toEqual(["1 + ret not measured"]);
  expect(await page.locator("main").innerText()).toMatch(
    /not compiled: it needs ISA.*not measured: it is not C/s,
  );
});

it("names all of a line's tests, and pages a long diff", async () => {
  const page = await visit(`${measured}/patches/1`);
  await page.getByRole("link", { name: "next patch" }).click();
  await page.waitForURL(/patches\/2/);
  expect(await marksIn(page, "lib/heapsort.c")).toEqual([
    "1 +#include <sort.h> not executable",
    "4 + lock(); as on the base",
    "10 + second_try(); ✓ run: suite_0 and 69 more",
  ]);

  await page.getByRole("link", { name: "69 more" }).click();
  expect(await page.locator(":target").innerText()).toBe(SUITES.join(", "));

  await page.locator("a[rel=next]").first().click();
  await page.waitForURL(/page=2/);
  expect(await page.locator("h2").allInnerTexts()).toEqual(["lib/table.c"]);
  expect(await page.locator("tr").last().innerText()).toContain("ENTRY(2499)");
  expect(await page.locator("tr").count()).toBeLessThan(600);
});

it("shows a diff and a file's name as text, and fits a phone", async () => {
  const page = await visit(`${measured}/patches/1`, { viewport: { width: 360, height: 740 } });
  await page.getByText("On this page").click();

  expect(await marksIn(page, ODD_NAME)).toEqual([
    `1 +${MARKUP} not measured`,
    "2 +adiff --git a/x b/x not measured",
  ]);
  expect(await page.locator("script, img").count()).toBe(0);
  expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(360);
});

it("counts the lines on the series' page, and says that a failure midway is gone at the tip", async () => {
  const page = await visit(measured);

  const counts = await page.locator("#coverage").innerText();
  expect(counts).toMatch(/Tests ran 4 of 9 changed lines.*3 of 6, by sort.*not measured: it is not C/s);
  expect(counts).not.toContain("guessed");
  const row = page.locator("#coverage tr", { hasText: "lib/heapsort.c" });
  expect(await row.getByRole("link").getAttribute("href")).toBe(`${measured}/patches/2?attempt=1`);
  expect(await page.locator("#finding-1").innerText()).toMatch(/midway.*gone by the end of the series/s);
});

it.each([
  ["counters are missing", { report: { coverage, lines: changedLines(FILES, true) } }, "? not seen to run"],
  ["the report is older than coverage", { report: { coverage } }, "not measured"],
])("does not say that a line was only compiled when %s", async (name, options, mark) => {
  const page = await visit(`${store(name, options)}/patches/1`);

  expect(await marksIn(page, "lib/sort.c")).toContain(`5 + return; ${mark}`);
  expect(await page.locator("main").innerText()).not.toContain("compiled only");
});

it.each([
  [
    "the commits are gone",
    store("gone", { commits: [], report: {} }),
    "1",
    "no longer has this series' commits",
  ],
  ["there is no verdict yet", store("running", {}), "1", "no line is marked"],
  ["there is no such patch", measured, "3", "This series has no patch 3."],
  ["there is no such page", measured, "1?page=2", "This diff ends at page 1."],
])("says so when %s", async (_, id, patch, sentence) => {
  const page = await visit(`${id}/patches/${patch}`);

  expect(await page.locator("main").innerText()).toContain(sentence);
  expect(await page.locator(".mark").count()).toBe(0);
});
