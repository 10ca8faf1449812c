import { expect, it } from "vitest";
import { SplatParser } from "../../src/results/splats.js";

function read(log: string) {
  const splats = [];
  const parser = new SplatParser((splat, tag) => splats.push({ ...splat, tag }));
  for (const [index, line] of log.split("\n").entries()) parser.line(line, `line ${index + 1}`);
  parser.end();
  return splats;
}

const trace = (...names: string[]) =>
  ["Call Trace:", " <TASK>", ...names.map((name) => ` ${name}+0x1c/0x40`), " </TASK>"].join("\n");
const umlTrace = (...names: string[]) =>
  ["Call Trace:", ...names.map((name) => ` [<6001a2b3>] ${name}+0x1c/0x40`)].join("\n");
const END = "---[ end trace 0000000000000000 ]---";
const RULE = "=".repeat(66);

it.each([
  [
    "WARNING: CPU: 0 PID: 9 at ../lib/ring.c:31 ring_push.cold+0x1c/0x40",
    "warning",
    "WARNING in ring_push",
    "lib/ring.c",
  ],
  [
    "WARNING: lib/ring.c:31 at ring_push+0x1c/0x40 [ring], CPU#0: kunit_try_catch/9",
    "warning",
    "WARNING in ring_push",
    "lib/ring.c",
  ],
  [
    "WARNING: [!ring] lib/ring.c:31 at ring_push+0x1c/0x40, CPU#1: sh/9",
    "warning",
    "WARNING in ring_push",
    "lib/ring.c",
  ],
  [
    "WARNING: CPU: 0 PID: 9 at lib/refcount.c:25 refcount_warn_saturate+0x1/0x2",
    "warning",
    "WARNING in ring_pop",
    "lib/refcount.c",
  ],
  [
    "BUG: KASAN: slab-use-after-free in ring_push+0x1c/0x40",
    "kasan",
    "BUG: KASAN: slab-use-after-free in ring_push",
    null,
  ],
  [
    "BUG: KFENCE: out-of-bounds read in ring_push+0x1c/0x40",
    "kasan",
    "BUG: KFENCE: out-of-bounds read in ring_push",
    null,
  ],
  [
    "UBSAN: shift-out-of-bounds in lib/ring.c:31:9",
    "ubsan",
    "UBSAN: shift-out-of-bounds in ring_pop",
    "lib/ring.c",
  ],
  [
    "WARNING: possible recursive locking detected",
    "lockdep",
    "WARNING: possible recursive locking detected in ring_pop",
    null,
  ],
  ["WARNING: suspicious RCU usage", "lockdep", "WARNING: suspicious RCU usage in ring_pop", null],
  ["BUG: scheduling while atomic: sh/9/0x00000002", "bug", "BUG: scheduling while atomic in ring_pop", null],
  [
    "BUG: sleeping function called from invalid context at mm/slab.h:7",
    "bug",
    "BUG: sleeping function called from invalid context in ring_pop",
    "mm/slab.h",
  ],
  ["INFO: task sh:9 blocked for more than 120 seconds.", "stall", "hung task in ring_pop", null],
  ["rcu: INFO: rcu_preempt self-detected stall on CPU", "stall", "RCU stall in ring_pop", null],
  ["Oops - illegal instruction [#1]", "oops", "Oops - illegal instruction in ring_pop", null],
  ["kernel BUG at lib/ring.c:31!", "oops", "kernel BUG in ring_pop", "lib/ring.c"],
  [
    "Oops: general protection fault, probably for non-canonical address 0xdead000000000100: 0000 [#1] SMP",
    "oops",
    "Oops: general protection fault in ring_pop",
    null,
  ],
  [
    "Kernel panic - not syncing: ring 3 lost at ffff888001234567",
    "panic",
    "Kernel panic - not syncing: ring N lost at ADDR in ring_pop",
    null,
  ],
])("reads %s", (headline, kind, title, file) => {
  const log = `${headline}\n${trace("dump_stack_lvl", "? stale", "__might_resched", "ring_pop.isra.0", "kthread")}`;
  expect(read(log.replace(/^/gm, "[    1.500000] "))).toMatchObject([{ kind, title, file }]);
});

it("keeps a warning from its message to its end marker, under the tag of its first line", () => {
  const report = [
    "ring is full",
    "WARNING: CPU: 0 PID: 9 at lib/ring.c:31 ring_push+0x1c/0x40",
    "Modules linked in:",
  ];
  const log = ["before", "------------[ cut here ]------------", ...report, END, "after"].join("\n");
  expect(read(log)).toMatchObject([{ lines: report, tag: "line 2" }]);
});

it("ends a report at the next result, and passes over a test's output inside it", () => {
  const log = "WARNING: suspicious RCU usage\n# still here\n #0: ffff (&lock)\n    ok 1 ring\nlater";
  expect(read(log)[0].lines).toEqual(["WARNING: suspicious RCU usage", " #0: ffff (&lock)"]);
});

it("ends a report that has no marker with its trace", () => {
  const [{ lines }] = read(`BUG: scheduling while atomic: sh/9/0x2\n${trace("ring_pop")}\neth0: link up`);
  expect(lines.at(-1)).toBe(" </TASK>");
});

it("reads two KASAN reports as two, each with all its stacks", () => {
  const one = `${RULE}\nBUG: KASAN: double-free in ring_free+0x1/0x2\n${trace("a")}\n\nFreed by task 9:\n${RULE}`;
  expect(read(`${one}\nbetween\n${one}`).map(({ lines }) => lines.at(-1))).toEqual(
    Array(2).fill("Freed by task 9:"),
  );
});

it("reads an x86 oops as one report, and blames the panic after it on the same function", () => {
  const log = `BUG: kernel NULL pointer dereference, address: 0000000000000008
#PF: supervisor read access in kernel mode
Oops: Oops: 0000 [#1] PREEMPT SMP
RIP: 0010:ring_peek+0x4/0x20
${trace("? __die", "ring_pop")}
${END}
Kernel panic - not syncing: Fatal exception`;
  expect(read(log)).toMatchObject([
    { kind: "oops", title: "BUG: kernel NULL pointer dereference in ring_peek" },
    { kind: "panic", function: "ring_peek" },
  ]);
});

it("reads an arm64 oops", () => {
  const log = `Unable to handle kernel NULL pointer dereference at virtual address 0000000000000008
Internal error: Oops: 0000000096000004 [#1] PREEMPT SMP
pc : ring_peek+0x4/0x20
Call trace:
 ring_peek+0x4/0x20 (P)
${END}`;
  expect(read(log)).toMatchObject([{ kind: "oops", function: "ring_peek" }]);
});

it("takes the function of a UML fault from the registers that come before the panic", () => {
  const log = `RIP: 0033:ring_peek+0x4/0x20
RSP: 00000000a0803e40  EFLAGS: 00010246
Kernel panic - not syncing: Segfault with no mm
${umlTrace("? ring_peek", "ring_pop")}`;
  expect(read(log)).toMatchObject([{ kind: "panic", function: "ring_peek" }]);
});

it("reads UML's BUG() and its panic as one", () => {
  const log = `BUG: failure at lib/ring.c:31/ring_push()!\nKernel panic - not syncing: BUG!\n${umlTrace("panic", "caller")}`;
  expect(read(log)).toMatchObject([{ kind: "panic", title: "kernel BUG in ring_push", file: "lib/ring.c" }]);
});

it("blames a lockup on what the timer interrupted", () => {
  const log = `watchdog: BUG: soft lockup - CPU#0 stuck for 26s! [sh:9]
Call Trace:
 <IRQ>
 hrtimer_interrupt+0x1/0x2
 </IRQ>
RIP: 0010:ring_spin+0x4/0x20`;
  expect(read(log)).toMatchObject([{ kind: "stall", title: "BUG: soft lockup in ring_spin" }]);
});

it("finds nothing in a test's own words", () => {
  const log = `WARNING: this test needs root
BUG: expected 3, got 4
    # ring: WARNING: CPU: 0 PID: 9 at lib/ring.c:31 ring_push+0x1c/0x40
# [    1.500000] BUG: KASAN: double-free in ring_free+0x1/0x2
ok 1 Kernel panic - not syncing: is parsed
retry: 3 [#1]`;
  expect(read(log)).toEqual([]);
});

it("keeps a bounded part of a report that never ends", () => {
  expect(read(`kernel BUG at a.c:1!\n${"noise\n".repeat(5000)}`)[0].lines).toHaveLength(200);
});
