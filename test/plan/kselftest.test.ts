import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { loadRules } from "../../src/config/rules.js";
import { changesBetween } from "../../src/git/changes.js";
import { Git } from "../../src/git/git.js";
import { KselftestTask } from "../../src/plan/kselftest/task.js";
import { planSeries } from "../../src/plan/plan.js";
import { type Files, TestRepository } from "../support/repository.js";
import { scratchFolder } from "../support/scratch.js";

const S = "tools/testing/selftests";
const LISTED = ["futex", "kvm", "membarrier", "net", "net/af_unix", "pidfd", "signal", "timens", "gone"];
const USUAL = "include ../lib.mk\n";

const repository = new TestRepository();
const base = repository.commit("Base", {
  MAINTAINERS: `CLOCKS\nF:\tdrivers/clock.c\nF:\t${S}/timens/\n\nALL DRIVERS\nF:\tdrivers/\nF:\t${S}/pidfd/\n`,
  [`${S}/Makefile`]: LISTED.map((name) => `TARGETS += ${name}\n`).join(""),
  ...Object.fromEntries(
    [...LISTED.slice(0, -1), "futex/functional", "net/unlisted"].map((name) => [
      `${S}/${name}/Makefile`,
      USUAL,
    ]),
  ),
  [`${S}/futex/Makefile`]: `SUBDIRS := functional\n${USUAL}`,
  [`${S}/kvm/Makefile`]: `TEST_GEN_PROGS_x86 += own\n${USUAL}`,
  [`${S}/kselftest.h`]: "",
  [`${S}/pidfd/pidfd.h`]: '#include "../kselftest.h"\n',
  [`${S}/timens/exec.c`]: '#include "../pidfd/pidfd.h"\n',
  [`${S}/net/socket.c`]: '#include "pidfd.h"\n',
  [`${S}/net/config`]: 'CONFIG_TUN=m\nCONFIG_NET_9P=m\nCONFIG_WERROR=y\nCONFIG_LSM="$(id)"\n',
  [`${S}/net/settings`]: "# an hour\ntimeout=3600\n",
});

async function plan(
  files: string[] | Files,
  site = "",
  only: string[] | null = ["kselftest"],
  profiles = {},
) {
  const git = new Git(repository.path);
  repository.git("reset", "--quiet", "--hard", base);
  const contents = Array.isArray(files)
    ? Object.fromEntries(files.map((path) => [path, "int touched;\n"]))
    : files;
  const commit = repository.commit("Change", contents);
  const patches = [{ commit, subject: "Change", changes: await changesBetween(git, base, commit) }];
  const folder = scratchFolder();
  mkdirSync(join(folder, "profiles"));
  writeFileSync(join(folder, "kselftest.yaml"), site);
  for (const [name, text] of Object.entries(profiles))
    writeFileSync(join(folder, `profiles/${name}.yaml`), text);
  const whole = await planSeries({
    git,
    base,
    patches,
    rules: loadRules([folder]),
    only,
    also: [],
  });
  const tasks = whole.tasks
    .filter(({ kind }) => kind === "kselftest")
    .map((task) => KselftestTask.loose().parse(task));
  return { ...whole, tasks, collections: tasks[0]?.collections ?? [] };
}

it("installs one small collection for a change to the top makefile, and builds what it newly lists", async () => {
  const targets = [...LISTED, "net/unlisted", "typo"].map((name) => `TARGETS += ${name}\n`).join("");

  const { collections } = await plan({ [`${S}/Makefile`]: targets });

  expect(collections.map(({ name, installs, run }) => [name, installs, run])).toEqual([
    ["membarrier", true, null],
    ["net/unlisted", false, null],
    ["typo", false, null],
  ]);
});

it("finds the collection that builds a file, listed or not", async () => {
  const files = ["futex/functional/wait.c", "net/af_unix/diag.c", "net/unlisted/one.c"].map(
    (path) => `${S}/${path}`,
  );

  const { collections, code } = await plan(files);

  expect(collections.map(({ name, role }) => `${name} ${role}`)).toEqual([
    "futex own",
    "net/af_unix own",
    "net/unlisted own",
  ]);
  expect(code).toEqual(files.map((path) => ({ path, uncompilable: null })));
});

it("takes a collection's config and settings, but nothing that would break the guest or reach a command", async () => {
  const { collections, tasks } = await plan([`${S}/net/socket.c`]);

  expect(collections[0]?.run).toMatchObject({ timeoutSeconds: 3600, tools: { ip: "6.1", tc: "" } });
  const { net } = tasks[0].kernels;
  expect(net).toMatchObject({ TUN: "m", NETDEVICES: "y", NET_9P: "y", WERROR: "n" });
  expect(net).not.toHaveProperty("LSM");
});

it("gives collections one kernel, and adds only what the series' own config asks for", async () => {
  const { collections, tasks } = await plan({
    [`${S}/net/af_unix/config`]: "CONFIG_TUN=m\nCONFIG_UNIX_DIAG=m\n",
    [`${S}/net/unlisted/one.c`]: "",
    [`${S}/pidfd/one.c`]: "",
  });

  expect(collections.map(({ run }) => [run?.kernel, run?.options])).toEqual([
    ["net", { UNIX_DIAG: "m" }],
    ["net", {}],
    ["core", {}],
  ]);
  expect(Object.keys(tasks[0].kernels)).toEqual(["net", "core"]);
});

it("passes over a rule's collections that the tree lacks", async () => {
  const site = 'ties: { ring: { paths: [lib/ring.c], run: [gone, "pidfd:pidfd_wait"] } }';

  const { collections } = await plan(["lib/ring.c"], site);

  expect(collections.map(({ name, role, run }) => [name, role, run?.ties])).toEqual([
    ["pidfd", "tied", [{ path: "lib/ring.c", programs: ["pidfd_wait"], bears: true, always: true }]],
  ]);
});

it("asks the nearest entry of MAINTAINERS, whose word does not earn a pass", async () => {
  const { collections } = await plan(["drivers/clock.c"]);

  expect(collections).toMatchObject([{ name: "timens", run: { ties: [{ bears: false }] } }]);
});

it("builds the users of a header through other headers, and not of its namesake", async () => {
  const { collections } = await plan([`${S}/kselftest.h`]);

  expect(collections.map(({ name, role, run }) => [name, role, run !== null])).toEqual([
    ["membarrier", "tied", true],
    ["pidfd", "user", false],
    ["timens", "user", false],
  ]);
});

it("builds every collection for lib.mk", async () => {
  const { collections } = await plan([`${S}/lib.mk`]);

  expect(collections.map(({ name }) => name).sort()).toEqual(LISTED.slice(0, -1));
});

it("builds a collection that needs hardware, and says that it is not run", async () => {
  const site = "collections: { kvm: { needs: { hardware: a processor that can run guests } } }";

  const { tasks } = await plan([`${S}/kvm/dirty_log_test.c`, `${S}/kvm/arm64/vgic.c`], site);

  expect(tasks).toMatchObject([
    {
      profile: "kselftest",
      collections: [{ name: "kvm", touched: [`${S}/kvm/dirty_log_test.c`], run: null }],
    },
    { profile: "kselftest-arm64", kernel: { arch: "arm64", crossCompile: "aarch64-linux-gnu-" } },
  ]);
  expect(tasks[0]).not.toHaveProperty("machine");
  expect(tasks.map(({ collections }) => collections[0]?.lacks)).toEqual([
    "a processor that can run guests",
    "a machine that runs arm64",
  ]);
});

it("builds a shared test for arm64 too, and for an architecture whose macro is over a changed line", async () => {
  const { tasks } = await plan({
    [`${S}/kvm/steal_time.c`]: "int common;\n#if defined(__riscv) && !defined(__s390x__)\nint own;\n#endif\n",
    [`${S}/signal/sas.c`]: "#ifdef __x86_64__\n#elif __powerpc64__\nint own;\n#endif\n",
  });

  expect(tasks.slice(1)).toMatchObject([
    { profile: "kselftest-arm64", rank: 60, collections: [{ name: "kvm", run: null, lacks: null }] },
    { profile: "kselftest-riscv", rank: 60, collections: [{ name: "kvm" }] },
    { profile: "kselftest-powerpc", rank: 60, collections: [{ name: "signal" }] },
  ]);
});

it("cross-builds nothing for what only x86 builds, or for a collection that no rule names", async () => {
  const { tasks } = await plan({
    [`${S}/kvm/x86/cpuid.c`]: "int touched;\n",
    [`${S}/kvm/own.c`]: "int touched;\n",
    [`${S}/kvm/common.c`]: "/* A comment. */\n#ifdef __x86_64__\nint touched;\n#endif\n",
    [`${S}/timens/exec.c`]: "#ifdef __aarch64__\nint touched;\n#endif\n",
  });

  expect(tasks.map(({ profile }) => profile)).toEqual(["kselftest"]);
});

it("cross-builds x86's own tests at a site whose profile boots another architecture", async () => {
  const profiles = { board: "extends: kselftest\nkernel: { arch: riscv, crossCompile: riscv64-linux-gnu- }" };

  const { tasks } = await plan([`${S}/kvm/x86/cpuid.c`], "", ["board"], profiles);

  expect(tasks).toMatchObject([
    { profile: "board-x86_64", kernel: { arch: "x86_64" }, collections: [{ name: "kvm", run: null }] },
  ]);
});

it("lets a site add a tie and lift a need", async () => {
  const site =
    'ties: { ring: { paths: [lib/ring.c], run: ["kvm:ring_*"] } }\ncollections: { kvm: { needs: null } }';

  const { collections } = await plan(["lib/ring.c"], site);

  expect(collections).toMatchObject([{ name: "kvm", run: { ties: [{ programs: ["ring_*"] }] } }]);
});

it("takes no collection whose name a command could misread", async () => {
  const { tasks } = await plan({ [`${S}/a b;c/Makefile`]: USUAL, [`${S}/-x/Makefile`]: USUAL });

  expect(tasks).toEqual([]);
});

it.each([
  ["arch/arm64/kvm/psci.c", ["kselftest-arm64", "kselftest-arm64-debug"]],
  [`${S}/kvm/arm64/psci.c`, ["kselftest-arm64", "kselftest-arm64-debug"]],
  ["arch/x86/kvm/lapic.c", ["kselftest", "kselftest-debug"]],
  ["virt/kvm/kvm_main.c", ["kselftest", "kselftest-arm64", "kselftest-debug", "kselftest-arm64-debug"]],
])("runs KVM's tests on the architectures that build %s, and under sanitizers", async (path, profiles) => {
  const booting = (await plan([path], "", null)).tasks.filter(({ machine }) => machine);

  expect(booting.map(({ profile }) => profile)).toEqual(profiles);
  for (const { collections } of booting)
    expect(collections).toMatchObject([{ name: "kvm", run: { virtualization: true } }]);
  expect(booting.at(-1)?.kernels.core).toMatchObject({ KASAN: "y" });
});

it("only builds for arm64 the common code of other collections", async () => {
  const { tasks } = await plan({ [`${S}/signal/sas.c`]: "#ifdef __aarch64__\nint own;\n#endif\n" }, "", null);

  const arm64 = tasks.filter(({ kernel }) => kernel.arch === "arm64");
  expect(arm64).toMatchObject([{ rank: 60, collections: [{ name: "signal", run: null }] }]);
  expect(arm64[0]).not.toHaveProperty("machine");
});

it("prefers a worker that has VMX for the code that needs it", async () => {
  expect((await plan(["arch/x86/kvm/vmx/nested.c"])).tasks[0].prefers).toEqual(["vmx"]);
  expect((await plan(["arch/x86/kvm/svm/nested.c"])).tasks[0].prefers).toBeUndefined();
});
