import { afterAll, expect, it } from "vitest";
import { Git } from "../../src/git/git.js";
import { rangeDiff } from "../../src/git/range-diff.js";
import { Database } from "../../src/store/database.js";
import { launchBrowser } from "../support/browser.js";
import { dashboardOf, storeSeries } from "../support/filled-store.js";
import { aConfig, aSeries } from "../support/mailed-series.js";
import { TestRepository } from "../support/repository.js";
import { aFinding } from "../support/review-reports.js";

const MARKUP = `</pre><script>document.title="owned"</script>${"w".repeat(150)}`;

const repository = new TestRepository();
const sort = (line: string) => ({
  "lib/sort.c": `void sort(void)\n{\n\tlock();\n\t${line}\n\tunlock();\n}\n`,
});
const base = repository.commit("Start", sort("heapify();"));
const [before, after] = ["merge(right);", `merge(left); /* ${MARKUP} */`].map((line) => {
  repository.git("checkout", "--quiet", "--detach", base);
  repository.commit("sort: add a helper", { "lib/merge.c": "void merge(int side);\n" });
  return `${base}..${repository.commit("sort: merge from the left", sort(line))}`;
});
const diff = { version: 1, ...(await rangeDiff(new Git(repository.path), before, after)) };

const database = new Database(":memory:");
const store = (name: string, more: object) => {
  const sinceVersion = {
    version: 1,
    fixed: ["sort.stable (test-failure)"],
    new: ["sort.empty (crash)"],
    ...more,
  };
  const report = { verdict: "fail", findings: [aFinding()], sinceVersion };
  return storeSeries(database, aSeries({ name, version: 2 }), { report }).id;
};
// The dashboard has no repository, as when the branches have been pruned.
const app = dashboardOf(database, aConfig());
const url = await app.listen({ host: "127.0.0.1", port: 0 });
const browser = await launchBrowser();
afterAll(async () => {
  await browser.close();
  await app.close();
});

it("shows the range-diff as text beside the findings that are fixed and new, within a phone's width", async () => {
  const id = store("compared", { rangeDiff: diff });
  const page = await browser.newPage({ viewport: { width: 390, height: 800 } });
  const section = page.locator("section", { has: page.getByRole("heading", { name: "Since v1" }) });

  await page.goto(`${url}/series/${id}`);

  expect(await section.locator("dd").allInnerTexts()).toEqual([
    "sort.stable (test-failure)",
    "sort.empty (crash)",
  ]);
  expect(await section.locator("pre").textContent()).toBe(diff.text);
  expect(await section.locator(".added").innerText()).toContain(MARKUP);
  expect(await page.title()).not.toBe("owned");
  expect(await page.evaluate("document.documentElement.scrollWidth")).toBeLessThanOrEqual(390);
  const json = await (await fetch(`${url}/api/v1/series/${id}`)).json();
  expect(json.report.sinceVersion.rangeDiff).toEqual(diff);

  await page.goto(`${url}/series/${store("pruned", {})}`);
  expect(await section.innerText()).toMatch(/sort\.stable.*There is no range-diff/s);
});
