import { execFileSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { testedby } from "../support/cli.js";
import { kernelTree } from "../support/kernel-tree.js";
import { TestRepository } from "../support/repository.js";
import { scratchFolder } from "../support/scratch.js";

const tree = kernelTree();

/** A series whose patches each add lines to some files, or create them. */
function series(...patches: Record<string, string>[]) {
  const repository = new TestRepository();
  const texts = new Map<string, string>();
  for (const path of patches.flatMap(Object.keys)) {
    const listed = execFileSync("git", ["ls-tree", "HEAD", path], { cwd: tree }).length > 0;
    if (listed)
      texts.set(path, execFileSync("git", ["show", `HEAD:${path}`], { cwd: tree, encoding: "utf8" }));
  }
  const base = repository.commit("Base", Object.fromEntries(texts));
  for (const patch of patches) {
    for (const [path, lines] of Object.entries(patch)) texts.set(path, `${texts.get(path) ?? ""}${lines}\n`);
    repository.commit("Change something", Object.fromEntries(texts));
  }
  const file = join(scratchFolder(), "series.mbox");
  writeFileSync(file, repository.mbox(base));
  return file;
}

async function check(file: string, ...flags: string[]) {
  return JSON.parse(
    (await testedby(["check", file, "--tree", tree, "--base", "HEAD", "--json", ...flags])).stdout,
  );
}

it("plans the suites and the architectures that real files call for", async () => {
  const paths = [
    "fs/fat/misc.c",
    "drivers/clk/qcom/gcc-sm8250.c",
    "drivers/s390/cio/css.c",
    "virt/kvm/eventfd.c",
    "kernel/sched/rt.c",
  ];

  const { tasks, code } = await check(
    series(Object.fromEntries(paths.map((path) => [path, "/* Touched. */"]))),
    "--plan",
  );

  expect(Object.keys(tasks[0].addedOptions).sort()).toEqual([
    "FAT_FS",
    "FAT_KUNIT_TEST",
    "MSDOS_FS",
    "VFAT_FS",
  ]);
  const objects = (profile: string) =>
    tasks.find((task) => task.profile === profile).variants[0].steps[0].units.map((unit) => unit.source);
  expect(objects("compile-s390")).toEqual(["drivers/s390/cio/css.c"]);
  expect(objects("compile-x86_64")).toEqual(
    expect.arrayContaining(["virt/kvm/eventfd.c", "kernel/sched/build_policy.c"]),
  );
  expect(code.filter((file) => file.uncompilable)).toEqual([]);
});

it("finds what W=1, sparse and modpost say of a series, each with its patch", async () => {
  const file = series(
    {
      "lib/math/gcd.c":
        "int gcd_probe(int __user *user);\nint gcd_probe(int __user *user)\n{\n\tint unread;\n\n\tunread = 1;\n\treturn *user;\n}",
    },
    {
      "lib/math/Kconfig": 'config MATH_PROBE\n\ttristate "Probe"',
      "lib/math/Makefile": "obj-$(CONFIG_MATH_PROBE) += math_probe.o",
      "lib/math/math_probe.c": '#include <linux/module.h>\n\nMODULE_DESCRIPTION("Has no licence");',
    },
  );

  const report = await check(file, "--only", "compile");

  expect(report.findings).toMatchObject([
    { kind: "build-error", patch: 2, summary: expect.stringContaining("MODULE_LICENSE") },
    {
      kind: "build-warning",
      name: "lib/math/gcd.c",
      patch: 1,
      summary: expect.stringContaining("set but not used"),
    },
    {
      kind: "check",
      check: "sparse",
      name: "lib/math/gcd.c",
      patch: 1,
      summary: expect.stringContaining("noderef"),
    },
  ]);
  expect(report.coverage.every((each) => each.compiled)).toBe(true);
});
