import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { KernelSeries } from "../../support/kernel-series.js";
import { scratchFolder } from "../../support/scratch.js";

it("runs the manual's two profiles of the kind make on a real kernel", async () => {
  const rules = scratchFolder();
  mkdirSync(join(rules, "profiles"));
  const manual = readFileSync(new URL("../../../docs/machines.md", import.meta.url), "utf8");
  for (const [, name, yaml] of manual.matchAll(/# rules\/(profiles\/\S+)\n(kind: make[^`]+)/g))
    writeFileSync(join(rules, name), yaml);
  const series = new KernelSeries()
    .commit("lib/math: include the types again", [
      ["lib/math/int_pow.c", "#include", "#include <linux/types.h>\n#include"],
    ])
    .commit("lib/math: divide", [["lib/math/int_pow.c", "return result;", "return result / (base | 1);"]]);

  const { findings } = await series.check("--rules", rules, "--only", "link-i386", "--only", "includecheck");

  expect(findings).toMatchObject([
    { kind: "build-error", name: "__udivdi3", patch: 2, profiles: ["link-i386"] },
    { kind: "check", check: "includecheck", name: "lib/math/int_pow.c", patch: 1 },
  ]);
});
