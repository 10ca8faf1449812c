import { expect, it } from "vitest";
import { changedGuards, changedMembers, changedNames, publicFunctions } from "../../src/plan/c-text.js";
import { describeCondition } from "../../src/plan/compile/task.js";

const HEADER = `#ifndef _RING_H
#define _RING_H
#define RING_SIZE \\
	8
/* Holds { things }. */
struct ring { int head; void (*drop)(void); };
enum ring_mode { RING_FAST, RING_SLOW };
typedef struct { int count; } ring_t;
__printf(1, 2) int ring_log(const char *format, ...);
static inline bool ring_empty(struct ring *ring)
{
	return ring->head == '}';
}
extern int ring_count;
#endif
`;

it.each([
  ["8", "16", ["RING_SIZE"]],
  ["int head", "long head", ["ring"]],
  ["RING_SLOW", "RING_SLOW, RING_OFF", ["ring_mode", "RING_OFF"]],
  ["int count", "long count", ["ring_t"]],
  ["const char", "char", ["ring_log"]],
  ["==", "!=", ["ring_empty"]],
  ["extern int ring_count;", "", ["ring_count"]],
  ["things", "other things", []],
])("names what changed in a header when %s becomes %s", (old, replacement, names) => {
  expect(changedNames(HEADER, HEADER.replace(old, replacement))).toEqual(names);
});

it("lists the functions that other files can call", () => {
  expect(publicFunctions("static int a(void) { }\nint *b(int x)\n{\n\tif (x) { }\n}\nint c(void);")).toEqual([
    "b",
  ]);
});

it("tells the options that changed lines are compiled under", () => {
  const text =
    "#ifdef CONFIG_A\none\n#elif IS_ENABLED(CONFIG_B) && LEVEL > 1\ntwo\n#else\nthree\n#endif\nfour\n";
  const guards = (word: string) =>
    changedGuards(text, text.replace(word, "new")).map((when) => when.map(describeCondition));

  expect(guards("one")).toEqual([["CONFIG_A=y"]]);
  expect(guards("two")).toEqual([["CONFIG_A!=y", "CONFIG_B=y or m"]]);
  expect(guards("three")).toEqual([["CONFIG_A!=y"]]);
  expect(guards("four")).toEqual([]);
});

it.each([
  ["int head", "long head", ["head"]],
  ["(*drop)(void)", "(*drop)(int)", ["drop"]],
  ["int head;", "int head; int tail;", []],
])("finds the members that change when %s becomes %s", (old, now, members) => {
  expect(changedMembers(HEADER, HEADER.replace(old, now))).toEqual(members);
});

it.each([
  ["#if BITS_PER_LONG == 32", "CONFIG_64BIT!=y"],
  ["#if (BITS_PER_LONG > 32)", "CONFIG_64BIT=y"],
  ["#ifdef __BIG_ENDIAN_BITFIELD", "CONFIG_CPU_BIG_ENDIAN=y"],
  ["#ifndef __LITTLE_ENDIAN", "CONFIG_CPU_BIG_ENDIAN=y"],
])("reads %s as %s", (test, condition) => {
  expect(changedGuards("", `${test}\nint x;\n#endif\n`).flat().map(describeCondition)).toEqual([condition]);
});
