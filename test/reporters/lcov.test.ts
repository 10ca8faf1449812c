import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { noResult, saveLogs } from "../../src/cli/logs-folder.js";
import { renderLcov } from "../../src/reporters/lcov.js";
import { aLine, changedLines } from "../support/changed-lines.js";
import { aReport } from "../support/review-reports.js";
import { scratchFolder } from "../support/scratch.js";

it("holds the lines that the report counts, each with the number of its tests", () => {
  const lines = changedLines({
    "lib/sort.c": [
      aLine(9, [], { boot: true }),
      aLine(3, ["list", "sort"]),
      aLine(12, ["sort"], { removal: true }),
    ],
    "drivers/misc/card.c": [aLine(5, [], { estimated: true })],
    "include/linux/sort.h": [],
    "mm/slub.c": { unmeasured: "the kernel does not build with coverage", lines: [aLine(1)] },
    "lib/test_sort.c": { isTest: true, lines: [aLine(1, ["sort"])] },
  });

  expect(renderLcov(aReport({ lines }))).toBe(
    "TN:\nSF:lib/sort.c\nDA:3,2\nDA:9,0\nDA:12,1\nLF:3\nLH:2\nend_of_record\n" +
      "TN:\nSF:drivers/misc/card.c\nDA:5,0\nLF:1\nLH:0\nend_of_record\n",
  );
});

it("lets no path and no test's name add a record", () => {
  const lines = changedLines({ "a.c\nDA:7,7": [aLine(1)], "b.c": [aLine(1, ["x\nDA:8,8"])] });

  expect(renderLcov(aReport({ lines }))).toBe("TN:\nSF:b.c\nDA:1,1\nLF:1\nLH:1\nend_of_record\n");
});

it("is saved with the logs, and goes when the next run there has no lines", async () => {
  const folder = scratchFolder();
  const file = join(folder, "coverage.lcov");
  const report = aReport({ lines: changedLines({ "lib/sort.c": [aLine(3, ["sort"])] }) });

  await saveLogs(folder, { ...noResult(""), report });
  expect(readFileSync(file, "utf8")).toContain("SF:lib/sort.c\nDA:3,1\n");

  await saveLogs(folder, noResult("no base"));
  expect(existsSync(file)).toBe(false);
});
