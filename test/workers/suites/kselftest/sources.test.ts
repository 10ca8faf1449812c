import { expect, it } from "vitest";
import { loadRules } from "../../../../src/config/rules.js";
import { Git } from "../../../../src/git/git.js";
import { SourceTree } from "../../../../src/git/source-tree.js";
import { readSelftestRules, ruleFor } from "../../../../src/plan/kselftest/rules.js";
import { rankTests } from "../../../../workers/suites/kselftest/nearness.js";
import { formatScope, parseScope } from "../../../../workers/suites/kselftest/scope.js";
import { selectTests } from "../../../../workers/suites/kselftest/selection.js";
import { selecting, TestSources } from "../../../../workers/suites/kselftest/sources.js";
import { TestRepository } from "../../../support/repository.js";

const S = "tools/testing/selftests";
const JOIN =
  "helper()\n{\n\tmark\n}\nadd_tests()\n{\n\thelper\n}\nfail_tests()\n{\n\tone\n}\nall=(\n\ta@add_tests\n\tF@fail_tests\n)\n";

const repository = new TestRepository();
const base = repository.commit("Base", {
  [`${S}/bpf/prog_tests/ring.c`]:
    '#include "ring.skel.h"\nvoid test_ring(void)\n{}\nvoid serial_test_ring_full(void)\n{}\n',
  [`${S}/bpf/prog_tests/timer.c`]: 'load("timer.bpf.o");\nvoid test_timer(void)\n{}\n',
  [`${S}/bpf/prog_tests/$(id).c`]: "void test_odd(void)\n{}\n",
  [`${S}/bpf/progs/ring.c`]: '#include "common.h"\n__msg("is out of bounds")\n',
  [`${S}/bpf/progs/common.h`]: "",
  [`${S}/bpf/progs/timer.c`]: "",
  [`${S}/net/mptcp/mptcp_join.sh`]: JOIN,
  [`${S}/ftrace/test.d/00basic/mount_options.tc`]: "",
});
const tip = repository.commit("Change", {
  [`${S}/bpf/progs/timer.c`]: "int more;\n",
  [`${S}/net/mptcp/mptcp_join.sh`]: JOIN.replace("one", "two"),
});

const rules = readSelftestRules(loadRules([]));
const settingsOf = (name: string) => ({ ...ruleFor(rules, name), inner: [], ties: [], words: {} });
const sourcesOf = (name: string, commit = base) =>
  new TestSources(new SourceTree(new Git(repository.path), commit), name, settingsOf(name));
const select = (name: string, touched: string[], more = {}) =>
  selectTests(
    { base: sourcesOf(name), tip: sourcesOf(name, tip) },
    { touched },
    { ...settingsOf(name), ...more },
  );

it.each([
  [
    "bpf",
    [
      { name: "test_progs/ring", tests: ["ring", "ring_full"] },
      { name: "test_progs/timer", tests: ["timer"] },
    ],
  ],
  [
    "ftrace",
    [
      {
        name: "ftracetest/00basic/mount_options",
        arguments: ["-K", "-v", "test.d/00basic/mount_options.tc"],
      },
    ],
  ],
  [
    "net/mptcp",
    [
      { name: "mptcp_join.sh/add_tests", arguments: ["-a"] },
      { name: "mptcp_join.sh/fail_tests", arguments: ["-F"] },
    ],
  ],
])("finds the tests of %s's runner, and none whose name a command could misread", async (name, programs) => {
  expect((await sourcesOf(name).ofRunners()).map(({ program }) => program)).toMatchObject(programs);
});

it("takes a test for near by the words of the BPF program that it loads, or of the function that it calls", async () => {
  const nearTo = async (name: string, words) =>
    rankTests(await sourcesOf(name).all(), words).near.map(({ program }) => program?.name);

  expect(await nearTo("bpf", { "is out of bounds": 4 })).toEqual(["test_progs/ring"]);
  expect(await nearTo("net/mptcp", { mark: 1 })).toEqual(["mptcp_join.sh/add_tests"]);
  expect(await nearTo("net/mptcp", { mar: 1 })).toEqual([]);
});

it("builds only the BPF tests that are near or changed, with what they use", async () => {
  async function builtFor(touched: string[], more = {}) {
    const { toBuild } = await select("bpf", touched, more);
    const needed = await sourcesOf("bpf").neededFor([...toBuild, `${S}/bpf/deleted.c`], "");
    return needed.map((path) => path.slice(`${S}/bpf/`.length));
  }

  expect(await builtFor([], { words: { ring: 1 }, ties: [{ programs: ["*"] }] })).toEqual([
    ...["prog_tests/ring.c", "progs/ring.c", "progs/common.h"],
  ]);
  expect(await builtFor([`${S}/bpf/progs/timer.c`])).toEqual(["prog_tests/timer.c", "progs/timer.c"]);
});

it("knows which group of a script a series edits", async () => {
  expect(await select("net/mptcp", [`${S}/net/mptcp/mptcp_join.sh`])).toMatchObject({
    edited: ["mptcp_join.sh/fail_tests"],
    toBuild: null,
  });
});

it("keeps a case's name whole on its way to the runner", () => {
  const entries = [{ program: "net:tls", cases: ["a b=c", "$& 100%"] }];

  expect(parseScope(formatScope(entries))).toEqual(entries);
  expect(selecting(["-e", "{test}"], entries[0].cases)).toEqual(["-e", "a b=c", "$& 100%"]);
});
