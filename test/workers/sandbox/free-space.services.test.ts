import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { expect, it } from "vitest";
import { PACKAGE_ROOT } from "../../../src/model/package-root.js";
import { scratchFolder } from "../../support/scratch.js";

const WRITE_IN_SANDBOX = `
  const { Sandbox } = await import(process.argv[1]);
  const sandbox = await Sandbox.open(process.argv[2], { enabled: true });
  const upper = { path: await sandbox.makeWritable(sandbox.cache + "/upper"), work: "" };
  for (const size of ["8M", "40M"]) {
    const bounds = { seconds: 60, signal: new AbortController().signal };
    const run = sandbox.run({ lower: [], upper }, ["sh", "-c", "head -c $0 /dev/zero > hoard; exit 1", size], bounds);
    console.log(await run.then(({ status }) => status, ({ message }) => message));
  }`;

it("blames the disk, and not the command, when little room is left on a small tmpfs", () => {
  const cache = scratchFolder();
  const onSmallDisk = ["--dev-bind", "/", "/", "--size", String(96 * 1024 ** 2), "--tmpfs", cache];
  const module = join(PACKAGE_ROOT, "dist/workers/sandbox/sandbox.js");
  const node = [process.execPath, "--input-type=module", "--eval", WRITE_IN_SANDBOX, module, cache];

  const said = execFileSync("bwrap", [...onSmallDisk, ...node], { encoding: "utf8" });

  expect(said).toBe("1\nthe cache's disk has less than 64 MB free\n");
});
