import { describe, expect, it } from "vitest";
import type { Observation } from "../../../../src/model/observation.js";
import type { BootEnd } from "../../../../workers/guest/boot.js";
import { isEmulatorFault } from "../../../../workers/guest/emulator-crash.js";
import { USERSPACE_MARK } from "../../../../workers/guest/machine.js";
import { GuestReader } from "../../../../workers/suites/kselftest/guest-reader.js";
import { SteadyNames } from "../../../../workers/suites/kselftest/steady-names.js";
import { factsFrom, judged as judgedFacts, patchesTo } from "../../../support/engine.js";

const said = (...lines: string[]) => lines.map((line) => `${USERSPACE_MARK}${line}`);
const starts = (name: string) =>
  said(`testedby: start ring:${name}`, "TAP version 13", "1..1", `# selftests: ring: ${name}`);

/** `ending` is the runner's own verdict, with NAME for the program. */
const runs = (name: string, ending: string, ...output: string[]) => [
  ...starts(name),
  ...said(...output.map((line) => `# ${line}`), ending.replace("NAME", `1 selftests: ring: ${name}`)),
];

function read(lines: string[], end: Partial<BootEnd> = {}, givenUp = false) {
  const reader = new GuestReader("scope", []);
  for (const line of lines) reader.line(line);
  return reader.finish({ kind: "exited", seconds: 1, ...end } as BootEnd, givenUp);
}

const boot = (...programs: string[][]) =>
  read([...said("testedby: ready"), ...programs.flat(), ...said("testedby: done")]);

describe("a guest's console", () => {
  it("gives a panic to the program that was running, and keeps the results before it", () => {
    const { results, incidents } = read([
      ...runs("push", "ok NAME"),
      ...starts("pop"),
      "Kernel panic - not syncing: ring is empty",
    ]);

    expect(results.map(({ name }) => name)).toEqual(["ring:push"]);
    expect(incidents).toMatchObject([
      { kind: "crash", test: "ring:pop", summary: expect.stringContaining("ring is empty") },
    ]);
  });

  it("takes neither a program's words for the kernel's, nor the kernel's for a result", () => {
    const { results, incidents } = boot(
      runs("push", "ok NAME", "BUG: unable to handle page fault for address: 0"),
      ["not ok 1 selftests: ring: push"],
    );

    expect(results).toMatchObject([{ name: "ring:push", status: "pass" }]);
    expect(incidents).toEqual([]);
  });

  it.each([
    ["    TEST: ping: IPv6      [ OK ]", "ping: IPv6", "pass"],
    ["TEST: route #2 [FAIL]", "route 2", "fail"],
    ["TEST: too slow [XFAIL]", "too slow", "skip"],
    ["#12/3    kfunc_call/bad ctx:FAIL", "kfunc_call/bad ctx", "fail"],
    ["#12      kfunc_call:OK (SKIP: 1/4)", "kfunc_call", "pass"],
    ["#7/u calls: not on unpriv SKIP", "u calls: not on unpriv", "skip"],
  ])("reads %j as a case", (line, name, status) => {
    const { results } = boot(runs("push", "ok NAME", line, "All error logs:", line));

    expect(results).toMatchObject([{ path: ["ring:push", name], status }, { path: ["ring:push"] }]);
  });

  it("keeps the reason for which a whole program skips", () => {
    const { results } = boot(
      runs("vmx", "ok NAME # SKIP", "Random seed: 1", "1..0 # SKIP - Requirement not met: VMX"),
    );

    expect(results).toMatchObject([{ status: "skip", detail: ["Requirement not met: VMX"] }]);
  });

  it("tells a breakpoint that the emulator left behind from any other oops", () => {
    const diesOf = (trap: string) =>
      read([
        ...starts("pop"),
        `Oops: ${trap}: 0000 [#1] SMP NOPTI`,
        "Kernel panic - not syncing: Fatal exception",
      ]);

    expect(diesOf("int3").incidents.map(isEmulatorFault)).toEqual([true]);
    expect(diesOf("invalid opcode").incidents.map(isEmulatorFault)).toEqual([false]);
  });

  it("keeps a new splat behind one that repeats without end", () => {
    const warning = (name: string) => [
      `WARNING: CPU: 0 PID: 9 at lib/ring.c:9 ${name}+0x11/0x50`,
      "---[ end trace 0000000000000000 ]---",
    ];

    const { incidents } = boot(
      runs("push", "ok NAME"),
      ...Array(300).fill(warning("ring_push")),
      warning("ring_pop"),
    );

    expect(incidents.map(({ summary }) => summary)).toEqual(["WARNING in ring_push", "WARNING in ring_pop"]);
  });

  it("is a hang when the guest stalls, and nothing when the bot ran out of time", () => {
    expect(read(starts("pop"), { kind: "stalled", summary: "no result" }).incidents).toMatchObject([
      { kind: "hang", test: "ring:pop" },
    ]);
    expect(read([...starts("pop"), ...said("# ok 1 first")], {}, true)).toMatchObject({
      results: [],
      incidents: [],
    });
  });
});

it("knows a case whose name holds a PID or an address, and not one that is really new", () => {
  const names = new SteadyNames();
  names.apply(boot(runs("push", "ok NAME", "ok 1 child 81 at 0x7fab", "ok 2 size 1")));

  const { results } = names.apply(
    boot(runs("push", "ok NAME", "ok 1 child 93 at 0x55e0", "ok 2 size 0", "ok 3 size 1")),
  );

  expect(results.map(({ path }) => path[1])).toEqual(["child 81 at 0x7fab", "size 0", "size 1", undefined]);
});

describe("the outcome", () => {
  /** `again` is what every later boot shows, where that is not what the first of its side did. */
  async function judged(
    base: Observation,
    tip: Observation,
    selfContained = false,
    { path = "lib/ring.c", again = undefined as Observation | undefined } = {},
  ) {
    const patches = patchesTo(path);
    const suite = {
      runAll: async () => ({ base: { observation: base }, tip: { observation: tip } }),
      run: async ({ step }) => again ?? (step === 0 ? base : tip),
    };
    return judgedFacts(
      await factsFrom(suite, { patches, listing: { format: "kselftest", selfContained } }),
      patches,
    );
  }
  const healthy = boot(runs("push", "ok NAME", "ok 1 one", "ok 2 two"));

  it("names the failing case and not its program as well", async () => {
    const { findings } = await judged(
      healthy,
      boot(runs("push", "not ok NAME # exit=1", "ok 1 one", "not ok 2 two")),
    );

    expect(findings).toMatchObject([{ kind: "test-failure", name: "ring:push.two" }]);
    expect(findings[0]?.advisory).toBeUndefined();
  });

  it("names a failing subtest and not its test as well", async () => {
    const side = (ending: string, status: string) =>
      boot(runs("push", ending, `#1/1 ring/full:${status}`, `#1 ring:${status}`));

    const { findings } = await judged(side("ok NAME", "OK"), side("not ok NAME # exit=1", "FAIL"));

    expect(findings.map(({ name }) => name)).toEqual(["ring:push.ring/full"]);
  });

  it("sees a new failing case in a program that was already failing", async () => {
    const { findings, changes } = await judged(
      boot(runs("push", "not ok NAME # exit=1", "not ok 1 one", "ok 2 two")),
      boot(runs("push", "not ok NAME # exit=1", "not ok 1 one", "not ok 2 two")),
    );

    expect(findings).toMatchObject([{ name: "ring:push.two" }]);
    expect(changes.alreadyFailing).toEqual(["ring:push.one"]);
  });

  it("sees a new failed check far above the end of a script that was already failing", async () => {
    const script = (...checks: string[]) =>
      boot(runs("push.sh", "not ok NAME # exit=1", ...checks, ...Array(30).fill("more: OK")));

    const { findings } = await judged(script("ping: FAIL"), script("ping: FAIL", "route: FAIL"));

    expect(findings).toMatchObject([{ name: "ring:push.sh", newSymptom: true }]);
  });

  it.each([
    ["by themselves", true, "two"],
    ["in their whole program when they pass by themselves", false, "ring:push"],
  ])("confirms and bisects failing cases %s", async (_how, failsAlone, scope) => {
    const failing = boot(runs("push", "not ok NAME # exit=1", "ok 1 one", "not ok 2 two"));
    const patches = patchesTo("a.c", "b.c");
    const later = [];
    const suite = {
      runAll: async () => ({ base: { observation: healthy }, tip: { observation: failing } }),
      narrow: (_group, symptoms) => symptoms.flatMap(({ result }) => result.path.slice(1)).join(),
      async run({ step }, asked, sample) {
        if (sample) later.push(`${asked} ${sample}`);
        return step === 2 && (failsAlone || asked !== "two") ? failing : healthy;
      },
    };

    const { findings } = judgedFacts(
      await factsFrom(suite, { patches, listing: { format: "kselftest" } }),
      patches,
    );

    expect(findings).toMatchObject([{ name: "ring:push.two", patch: 2 }]);
    expect(later).toEqual([...Array(20).fill(`${scope} paired`), ...Array(4).fill(`${scope} any`)]);
  });

  it("takes a bail-out for a failure, and the cases behind it not for removed", async () => {
    const { findings, changes } = await judged(
      healthy,
      boot(runs("push", "not ok NAME # exit=1", "Bail out! no ring")),
    );

    expect(findings).toMatchObject([{ kind: "test-failure", name: "ring:push" }]);
    expect(changes.removed).toEqual([]);
  });

  it("takes a time-out for a hang", async () => {
    const { findings } = await judged(
      healthy,
      boot(runs("push", "not ok NAME # TIMEOUT 20 seconds", "ok 1 one")),
    );

    expect(findings).toMatchObject([{ kind: "hang", name: "ring:push", summary: "no result for 20 s" }]);
  });

  it("only warns of a new test that fails, unless the collection's needs are known to be met", async () => {
    const tip = boot(runs("push", "not ok NAME # exit=1", "ok 1 one", "ok 2 two", "not ok 3 three"));

    expect((await judged(healthy, tip)).findings).toMatchObject([
      { name: "ring:push.three", advisory: true },
    ]);
    expect((await judged(healthy, tip, true)).findings[0]?.advisory).toBeUndefined();
  });

  it("does not blame a series that lets a program get as far as a failing case", async () => {
    const { findings, changes } = await judged(
      boot(runs("push", "not ok NAME # exit=1", "Bail out! no ring")),
      boot(runs("push", "not ok NAME # exit=1", "ok 1 one", "not ok 2 two")),
      true,
    );

    expect(findings).toMatchObject([{ name: "ring:push.two", advisory: true }]);
    expect(changes.added).toEqual([]);
  });

  it.each([
    ["a script", "push.sh", "exit=1", "tools/testing/selftests/ring/push.sh", false, true],
    [
      "a script that needs nothing more",
      "push.sh",
      "exit=1",
      "tools/testing/selftests/ring/push.sh",
      true,
      undefined,
    ],
    [
      "a program that lacks a tool",
      "push",
      "sh: 1: jq: not found",
      "tools/testing/selftests/ring/push.c",
      true,
      true,
    ],
    ["a program", "push", "Bail out! no ring", "tools/testing/selftests/ring/push.c", false, undefined],
    ["the kernel under a script", "push.sh", "ring: not found", "lib/ring.c", false, undefined],
  ])("weighs a failure after a change to %s", async (_what, name, line, path, selfContained, advisory) => {
    const failing = boot(runs(name, "not ok NAME # exit=1", line));

    const outcome = await judged(boot(runs(name, "ok NAME")), failing, selfContained, { path });

    expect(outcome.findings.map((finding) => finding.advisory)).toEqual([advisory]);
  });

  it("drops a skip that does not come again, and calls it flaky only if the base has it too", async () => {
    const skipping = boot(runs("push", "ok NAME", "ok 1 one", "ok 2 two # SKIP too slow"));
    const changesIf = async (again: Observation) =>
      (await judged(healthy, skipping, false, { again })).changes;

    expect(await changesIf(healthy)).toMatchObject({ newlySkipped: [], flaky: [] });
    expect(await changesIf(skipping)).toMatchObject({ newlySkipped: [], flaky: ["ring:push.two"] });
  });
});
