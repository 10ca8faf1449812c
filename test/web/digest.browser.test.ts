import { afterAll, expect, it, onTestFinished } from "vitest";
import { Database } from "../../src/store/database.js";
import { addTaggedReply } from "../../src/store/digest/review-tags.js";
import { launchBrowser } from "../support/browser.js";
import { dashboardOf } from "../support/filled-store.js";
import { aConfig, aMessage } from "../support/mailed-series.js";
import { brokenBranch, conflictAmongPending, fetchedTrees, TREES, tested } from "../support/morning.js";

const MARKUP = `"'></pre><script>document.title="owned"</script><img src=x><b>${"w".repeat(150)}`;

const database = new Database(":memory:");
const lines = { executable: 19, run: 14, passed: 14, atLeast: false, files: [] };
const sort = tested(database, "sort", { lines }, { title: "sort: be stable", version: 2 });
const hostile = tested(database, MARKUP, { reason: MARKUP }, { path: "mm/slub.c" });
for (const number of [1, 2, 3])
  tested(database, `fs: fail ${number}`, { verdict: "fail" }, { path: "fs/open.c" });
for (const [parent, name] of [
  ["sort-1@example.org", "Rae Reviewer"],
  [`${MARKUP}-0@example.org`, MARKUP],
]) {
  const tag = { kind: "Reviewed-by", name, email: "rae@example.org", comment: "" };
  addTaggedReply(database, aMessage({ messageId: name, references: [parent] }), [tag], 0);
}
brokenBranch(database, [[MARKUP, ["mm/slub.c"]]]);
conflictAmongPending(database, hostile, MARKUP);

const app = dashboardOf(database, aConfig({}, { trees: TREES }), fetchedTrees());
const url = await app.listen({ host: "127.0.0.1", port: 0 });
const browser = await launchBrowser();
afterAll(() => Promise.all([browser.close(), app.close()]));

async function visit(path: string, options = { javaScriptEnabled: false }) {
  const page = await browser.newPage(options);
  onTestFinished(() => page.close());
  page.setDefaultTimeout(120_000);
  await page.goto(url + path);
  return page;
}

it("leads a maintainer from the tab, by their address, to a series and the command that applies it", async () => {
  const page = await visit("/");
  await page.getByRole("link", { name: "Digest" }).click();
  await page.getByLabel("Maintainer", { exact: true }).fill("nobody@example.org");
  await page.getByRole("button", { name: "Narrow" }).click();
  expect(await page.getByRole("status").textContent()).toMatch(/^No entry of MAINTAINERS has nobody@/);

  await page.getByLabel("Maintainer", { exact: true }).fill("sam@example.org");
  await page.getByRole("button", { name: "Narrow" }).click();
  await page.getByText("Narrowed to SORTING, MEMORY.").waitFor();
  expect(await page.locator("h2").allTextContents()).toEqual([
    "Watched branches",
    "Pending series, tested together",
    "Ready to apply",
  ]);
  expect(await page.locator("#branches .badge").allTextContents()).toEqual(["broken", "open"]);
  expect(await page.locator("#queues pre").textContent()).toBe(
    `git fetch ${url}/pending.git refs/heads/pending/linux/master`,
  );
  const first = await page.locator("#ready li").first().innerText();
  for (const part of [
    "Tests ran 14 of 19 changed lines.",
    'Tested on adc218676eef ("Linux 6.12") of mainline/master.',
    "Reviewed-by: Rae Reviewer <rae@example.org> (1 of 3 patches)",
    "b4 am -v 2 -o - sort-0@example.org | git am",
  ])
    expect(first).toContain(part);
  await page.getByRole("link", { name: "sort: be stable" }).click();
  await page.waitForURL(`${url}/series/${sort}`);
});

it("counts what a section leaves out, leads to it, and gives the same as JSON", async () => {
  const page = await visit("/digest?limit=1");
  const json = await page.getByRole("link", { name: "This page as JSON" }).getAttribute("href");
  expect((await app.inject(`/${json}`)).json().failed).toMatchObject({
    total: 3,
    items: [{ title: "fs: fail 3" }],
  });

  await page.locator("#failed").getByRole("link", { name: "And 2 more" }).click();
  await page.waitForURL(/#failed$/);
  expect(await page.locator("#failed .title").count()).toBe(3);
});

it("shows markup as text, and fits a phone", async () => {
  const page = await visit(`/digest?entry=${encodeURIComponent(MARKUP)}`, {
    viewport: { width: 360, height: 740 },
  });
  for (const place of [".notice", "#branches", "#queues", "#ready .warn", "#ready li:last-child .tag"])
    expect(await page.locator(place).textContent()).toContain(MARKUP);
  expect(await page.locator("script, img, b").count()).toBe(0);
  expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(360);
});
