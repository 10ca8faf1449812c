import { simpleParser } from "mailparser";
import { expect, it, onTestFinished } from "vitest";
import { Site } from "../../demo/site.js";
import { testedby } from "../support/cli.js";
import { KernelSeries } from "../support/kernel-series.js";

/** Each adds a line to a comment of the file. */
function reword(series, file, count) {
  for (let number = 1; number <= count; number++)
    series.commit(`${file}: add remark ${number}`, [[file, "#include", `/* Remark ${number}. */\n#include`]]);
}

it("names the one commit that breaks a watched branch, among 20 with a merge", async () => {
  const series = new KernelSeries();
  series.push("for-next");
  const branches = [{ name: "refs/heads/for-next", watch: { owners: ["owner@example.org"] } }];
  const site = await Site.open(series.path, {
    trees: [{ name: "linux", path: series.path, branches, fetchEvery: "1s" }],
    testing: { only: ["kunit"], warm: false },
  });
  onTestFinished(() => site.close());
  const serve = site.serve();
  await serve.logged("watching a branch from this tip");

  reword(series, "lib/math/int_pow.c", 4);
  reword(series, "lib/list_sort.c", 2);
  const stable = "\t\tif (cmp(priv, a, b) <= 0) {\n\t\t\t*tail = a;";
  series.commit("lib/list_sort: simplify merge()", [["lib/list_sort.c", stable, stable.replace("<=", "<")]]);
  const guilty = series.tip;
  reword(series, "lib/sort.c", 3);
  const side = series.startAt(series.base);
  reword(series, "lib/cmdline.c", 5);
  series.merge("Merge branch 'sorting'", side);
  reword(series, "lib/math/gcd.c", 4);
  series.push("for-next");
  const [mail] = await site.smtp.waitFor(1);

  const { subject, text } = await simpleParser(mail.text);
  expect(mail.to).toEqual(["owner@example.org"]);
  expect(subject).toContain(
    `BROKEN: Commit ${guilty.slice(0, 12)} ("lib/list_sort: simplify merge()") makes list_sort.list_sort_test fail`,
  );
  expect(text).toContain(": 20 commits up to");
});

it("names the two series, of three, that break a test only together", async () => {
  const series = new KernelSeries();
  series.commit("lib/math: start int_pow() from a gcd", [
    ["lib/math/int_pow.c", "#include <linux/export.h>", "#include <linux/export.h>\n#include <linux/gcd.h>"],
    ["lib/math/int_pow.c", "u64 result = 1;", "u64 result = gcd(1, 0);"],
  ]);
  const first = series.startAt(series.base);
  reword(series, "lib/cmdline.c", 1);
  const harmless = series.startAt(series.base);
  series.commit("lib/math: give 0 for a gcd with 0", [["lib/math/gcd.c", "\t\treturn r;", "\t\treturn 0;"]]);
  const ranges = [first, harmless, series.tip].map((tip) => `${series.base}..${tip}`);

  const { stdout, status } = await testedby([
    "check",
    ...ranges,
    "--tree",
    series.path,
    "--only",
    "kunit",
    "--json",
  ]);

  const { reason, findings } = JSON.parse(stdout);
  expect(status).toBe(1);
  expect(reason).toContain(
    'Merging "lib/math: give 0 for a gcd with 0" with "lib/math: start int_pow() from a gcd" makes math-int_pow',
  );
  expect(new Set(findings.map(({ patch, together }) => `${patch} ${together}`))).toEqual(new Set(["3 1"]));
});
