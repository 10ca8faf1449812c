import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { expect, it } from "vitest";
import { readLog } from "../../src/cli/read-log.js";
import { testedby } from "../support/cli.js";
import { scratchFolder } from "../support/scratch.js";

const LOG = "KTAP version 1\n1..2\nok 1 one\nnot ok 2 twö\n";

function saved(content: string | Buffer) {
  const file = join(scratchFolder(), "console.log");
  writeFileSync(file, content);
  return file;
}

it("prints the results as JSON, and exits 0 for a log that is ok", async () => {
  const { status, stdout } = await testedby(["parse", saved("1..1\nok 1 one\n"), "--json"]);
  expect(JSON.parse(stdout)).toMatchObject({
    kind: "kunit",
    ok: true,
    counts: { pass: 1, fail: 0, skip: 0 },
    failed: [],
  });
  expect(status).toBe(0);
});

it("tells a person what failed, what the kernel reported and where the log ends", async () => {
  const input = `${LOG}  # Subtest: ring\nKernel panic - not syncing: \x1b[2Jlost\n`;
  const { status, stdout } = await testedby(["parse", "-"], { input });
  expect(stdout).toBe(`kunit: 1 passed, 1 failed, 0 skipped
Failed: twö
The kernel reported: Kernel panic - not syncing: lost
Incomplete: the log ends inside ring.
`);
  expect(status).toBe(1);
});

it.each([
  ["CRLF", LOG.replaceAll("\n", "\r\n")],
  ["stray NULs", `\0\0${LOG}\0`],
  ["a byte order mark", `\ufeff${LOG}`],
  ["trailing blanks", LOG.replaceAll("\n", " \t\n")],
  ["no-break spaces", LOG.replaceAll(" ", "\u00a0")],
  ["gzip", gzipSync(LOG)],
])("reads a log with %s like a clean one", async (_form, content) => {
  expect(await readLog(saved(content), undefined)).toEqual(await readLog(saved(LOG), undefined));
});

it.each([
  ["CR alone", LOG.replaceAll("\n", "\r"), "ends its lines in CR alone"],
  ["UTF-16", Buffer.from(`\ufeff${LOG}`, "utf16le"), "is UTF-16: save it as UTF-8"],
  ["UTF-16 without a mark", Buffer.from(LOG, "utf16le").swap16(), "is UTF-16: save it as UTF-8"],
])("refuses a log with %s, and says how to save it", async (_form, content, cause) => {
  await expect(readLog(saved(content), undefined)).rejects.toThrow(cause);
});

it("says why a file cannot be read", async () => {
  await expect(readLog(join(scratchFolder(), "absent"), undefined)).rejects.toThrow(/absent: no such file/);
  await expect(readLog(scratchFolder(), undefined)).rejects.toThrow(/it is a folder/);
  await expect(readLog(saved(gzipSync(LOG).subarray(0, 20)), undefined)).rejects.toThrow(/damaged gzip/);
});
