import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { KtapParser } from "../../src/results/ktap.js";

function read(log: string, kind?: "kunit" | "kselftest") {
  const results = [];
  const parser = new KtapParser({ kind, onResult: (result) => results.push(result) });
  for (const line of log.split("\n")) parser.line(line);
  const { open } = parser;
  return { ...parser.end(), open, results, lines: results.map(({ status, name }) => `${status} ${name}`) };
}

const KUNIT = `KTAP version 1
1..2
    KTAP version 1
    # Subtest: ring
    # module: ring_kunit
    1..3
    ok 1 ring_empty
    # ring_wrap: starting
    # ring_wrap: EXPECTATION FAILED at lib/ring_kunit.c:40
    Expected used == 3, but
        used == 2 (0x2)
after one lap
    # ring_wrap.speed: slow
    not ok 2 ring_wrap
        KTAP version 1
        # Subtest: ring_sizes
        ok 1 size #1
        ok 2 huge # SKIP needs 1 GB
    # ring_sizes: pass:1 fail:0 skip:1 total:2
    ok 3 ring_sizes
not ok 1 ring
    KTAP version 1
    # Subtest: heap
    1..1
    ok 1 heap
ok 2 heap`;

const KUNIT_RESULTS = [
  "pass ring.ring_empty",
  "fail ring.ring_wrap",
  "pass ring.ring_sizes.size #1",
  "skip ring.ring_sizes.huge",
  "pass heap.heap",
];

describe("KUnit", () => {
  it("reports each leaf by its full path, also one that has its suite's name", () => {
    expect(read(KUNIT)).toMatchObject({
      kind: "kunit",
      lines: KUNIT_RESULTS,
      counts: { pass: 3, fail: 1, skip: 1 },
      failed: ["ring_wrap"],
      incomplete: false,
      ok: false,
    });
  });

  it("keeps a failure's assertion and a skip's reason, and no other line", () => {
    expect(read(KUNIT).results.map(({ detail }) => detail)).toEqual([
      [],
      [
        "# ring_wrap: EXPECTATION FAILED at lib/ring_kunit.c:40",
        "Expected used == 3, but",
        "    used == 2 (0x2)",
        "after one lap",
      ],
      [],
      ["needs 1 GB"],
      [],
    ]);
  });

  it.each([
    "[    1.250000] ",
    "[    1.250000][   T12] ",
    "<6>[    1.250000] ",
    "<6>",
    "10:11:12.131415  ",
    "2026-01-05T10:11:12.131415  <6>[    1.250000] ",
    "kern  :info  : [    1.250000] ",
    "Jan  5 10:11:12 board kernel: ",
    "[Mon Jan  5 10:11:12 2026] ",
    "[10:11:12] ",
    "> > ",
    "\x1b[0;32m",
    "\t",
  ])("reads the same behind the prefix %j", (prefix) => {
    expect(read(KUNIT.replace(/^/gm, prefix))).toMatchObject({ lines: KUNIT_RESULTS, incomplete: false });
  });

  it("learns a prefix that it does not know from the version line", () => {
    let count = 8;
    const log = KUNIT.replace(/^/gm, () => `board-a ${count++}| `);
    expect(read(log)).toMatchObject({ lines: KUNIT_RESULTS, incomplete: false });
  });

  it("reads the same when a mail program has dropped the indentation", () => {
    expect(read(KUNIT.replace(/^ +/gm, ""))).toMatchObject({ lines: KUNIT_RESULTS, incomplete: false });
  });

  it("is incomplete wherever the log is cut, and reports only what it read", () => {
    const lines = KUNIT.split("\n");
    for (let kept = 1; kept < lines.length; kept++) {
      const cut = read(lines.slice(0, kept).join("\n"));
      expect(cut.incomplete).toBe(true);
      expect(cut.lines).toEqual(KUNIT_RESULTS.slice(0, cut.lines.length));
    }
  });

  it("is not moved by kernel messages between any lines", () => {
    const noise = fc.constantFrom(
      "",
      "random: crng init done",
      "ok then",
      "1..2 of 3 disks",
      "tun: TAP device",
    );
    fc.assert(
      fc.property(fc.infiniteStream(noise), (messages) => {
        const log = KUNIT.replace(/\n/g, () => `\n${messages.next().value}\n`);
        expect(read(log)).toMatchObject({ lines: KUNIT_RESULTS, incomplete: false });
      }),
      { seed: 1, numRuns: 30 },
    );
  });

  it("names the subtests that a log ends inside", () => {
    expect(read(KUNIT.slice(0, KUNIT.indexOf("ok 2 huge"))).open).toEqual(["ring", "ring_sizes"]);
  });

  it("starts afresh when the machine boots again in the middle of a suite", () => {
    const { lines, incomplete } = read(`${KUNIT.slice(0, KUNIT.indexOf("    # ring_wrap"))}${KUNIT}`);
    expect(lines).toEqual(["pass ring.ring_empty", "pass ring.ring_empty#2", ...KUNIT_RESULTS.slice(1)]);
    expect(incomplete).toBe(true);
  });

  it("reports a suite whose initialisation failed", () => {
    const { results, ok } = read("KTAP version 1\n1..1\n    # failed to initialize (-12)\nnot ok 1 ring");
    expect(results).toEqual([
      { name: "ring", path: ["ring"], status: "fail", detail: ["# failed to initialize (-12)"] },
    ]);
    expect(ok).toBe(false);
  });

  it("reports a suite that fails although its cases pass, without counting it as a leaf", () => {
    expect(read("  # Subtest: ring\n  1..1\n  ok 1 a\nnot ok 1 ring")).toMatchObject({
      lines: ["pass ring.a", "fail ring"],
      counts: { pass: 1, fail: 0 },
      failedSuites: ["ring"],
      ok: false,
    });
  });

  it("counts an empty suite only when it says that it was skipped", () => {
    const { lines } = read("  # Subtest: a\n  1..0\nok 1 a\n  # Subtest: b\n  1..0\nok 2 b # SKIP no device");
    expect(lines).toEqual(["skip b"]);
  });

  it("takes legacy parameter lines as detail of their test", () => {
    const log =
      "\t# Subtest: s\n\t1..1\n\t# t: ok 1 - low\n\t# t: not ok 2 - high\n\tnot ok 1 - t\nnot ok 1 - s";
    expect(read(log).results).toMatchObject([
      { name: "s.t", status: "fail", detail: ["# t: not ok 2 - high"] },
    ]);
  });

  it("does not count the suite's own line in an excerpt that lacks its header", () => {
    expect(read("    ok 7 a\n    not ok 8 b\nnot ok 3 ring")).toMatchObject({
      counts: { pass: 1, fail: 1 },
      failed: ["b"],
    });
  });

  it("keeps the assertion of a test that prints without end", () => {
    const chatter = "    # t: busy\n".repeat(5000);
    const assertions = "    # t: EXPECTATION FAILED at a.c:1\n".repeat(5000);
    const [{ detail }] = read(`${chatter}${assertions}${chatter}not ok 1 t`).results;
    expect(detail).toEqual(Array(40).fill("# t: EXPECTATION FAILED at a.c:1"));
  });

  it("is never ok without a result", () => {
    expect(read("KTAP version 1\n1..0")).toMatchObject({ ok: false, incomplete: false });
  });
});

const SELFTESTS = `TAP version 13
1..3
# timeout set to 45
# selftests: net/demo: ping
# TAP version 13
# 1..4
# #  RUN           host.up ...
# ok 1 host.up
# # ping.c:12:down:Expected 0 (0) == sent (1)
# not ok 2 host.down
# # ok 1 two levels in
# ok 3 # SKIP host.six
# ok 4 host.up # XFAIL
not ok 1 selftests: net/demo: ping # exit=1
# selftests: net/demo: slow.sh
#
not ok 2 selftests: net/demo: slow.sh # TIMEOUT 45 seconds
# selftests: net/demo: root.sh
# must be run as root
not ok 3 selftests: net/demo: root.sh # SKIP`;

describe("kselftest", () => {
  it("counts programs, and apart from them the cases one level in", () => {
    expect(read(SELFTESTS)).toMatchObject({
      kind: "kselftest",
      counts: { pass: 0, fail: 2, skip: 1 },
      nested: { pass: 2, fail: 1, skip: 1 },
      failed: ["net/demo:ping", "net/demo:slow.sh"],
      incomplete: false,
    });
  });

  it("reports each case and program with its own lines", () => {
    const assertion = "# ping.c:12:down:Expected 0 (0) == sent (1)";
    expect(read(SELFTESTS).results.map(({ name, detail }) => [name, ...detail])).toEqual([
      ["net/demo:ping.host.up"],
      ["net/demo:ping.host.down", assertion],
      ["net/demo:ping.host.six", "host.six"],
      ["net/demo:ping.host.up#2"],
      ["net/demo:ping", assertion, "not ok 2 host.down", "exit=1"],
      ["net/demo:slow.sh", "TIMEOUT 45 seconds"],
      ["net/demo:root.sh", "must be run as root"],
    ]);
  });

  it("names the program that a log ends inside", () => {
    expect(read(SELFTESTS.slice(0, SELFTESTS.indexOf("not ok 2 selftests")))).toMatchObject({
      open: ["net/demo:slow.sh"],
      incomplete: true,
    });
  });

  it("finds a result behind output that lacks its newline", () => {
    const { results } = read("# selftests: a: b\n# half a linenot ok 1 selftests: a: b # exit=2");
    expect(results).toMatchObject([{ name: "a:b", status: "fail", detail: ["half a line", "exit=2"] }]);
  });

  it("passes over KUnit's results at boot and from a module", () => {
    const log = `${KUNIT}\nTAP version 13\n1..1\n# selftests: a: b\n${KUNIT}\nok 1 selftests: a: b`;
    expect(read(log, "kselftest")).toMatchObject({ lines: ["pass a:b"], ok: true });
  });

  it("shows why a program bailed out", () => {
    const { results } = read(
      "# selftests: a: b\n# 1..2\n# Bail out! no memory\nnot ok 1 selftests: a: b # exit=1",
    );
    expect(results[0].detail).toEqual(["Bail out! no memory", "exit=1"]);
  });

  it("reads a selftest that was run without the runner", () => {
    expect(read("TAP version 13\nok 1 a\nok 2 b\n1..2", "kselftest")).toMatchObject({
      counts: { pass: 2 },
      ok: true,
    });
  });

  it("reads the runner of kernels before 5.2", () => {
    const log = `TAP version 13
selftests: size: get_size
ok 1..1 selftests: size: get_size [PASS]
selftests: vm: run_vmtests
not ok 1..2 selftests: vm: run_vmtests [FAIL]
not ok 1..3 selftests: zram: zram.sh [SKIP]`;
    expect(read(log).lines).toEqual(["pass size:get_size", "fail vm:run_vmtests", "skip zram:zram.sh"]);
  });
});
