import { expect, it } from "vitest";
import { CChange, CSource } from "../../src/plan/c-functions.js";

const TEXT = `#include <linux/fs.h>
#define TWICE(x) do { \\
	x; x; } while (0)
static const int table[] = { 1, 2 };
DEFINE_FREE(put, struct file *, fput(_T))
static unsigned long
__printf(1, 2) first(const char *format,
		     ...)
	__acquires(lock)
{
	int count;

	if (format[0] == '}') { /* } */
		count = 1;
		note(count);
	}
#ifdef CONFIG_SMP
	if (many) {
#else
	if (one) {
#endif
		return 2;
	}
	return 0;
}
struct pair { int a, b; };
SYSCALL_DEFINE1(close, unsigned int, fd)
{
	return 0;
}
static inline int stub(void) { return 0; }
`;

/** One hunk that replaces whole lines. */
function changeOf(old: string, replacement: string) {
  const from = TEXT.slice(0, TEXT.indexOf(old)).split("\n").length;
  const [removed, added] = [old, replacement].map((text) => text.split("\n").length - 1);
  return new CChange([TEXT, TEXT.replace(old, replacement)], [{ from, removed, to: from, added }]);
}

const placesOf = (change: CChange) => change.places((line) => change.after.looksExecutable(line));

it("finds each function, whatever heads it and whatever its branches open", () => {
  expect(new CSource(TEXT).functions.map(({ name, from, to }) => `${name} ${from}-${to}`)).toEqual([
    "first 6-25",
    "close 27-30",
    "stub 31-31",
  ]);
});

it("takes statements for executable, and no declarations, braces, comments or data", () => {
  const change = changeOf("\tint count;\n", "\tlong count, *other;\n\t/* Why. */\n\t{\n\t\tstart();\n\t}\n");

  expect(placesOf(change)).toEqual([{ line: 14, function: "first" }]);
  expect(
    placesOf(changeOf("static const int table[] = { 1, 2 };\n", "static int table[] = { f(1) };\n")),
  ).toEqual([]);
});

it.each([
  ["the next line of its block", "\t\tcount = 1;\n", 14],
  ["the line before at the end of a block", "\t\tnote(count);\n", 14],
])("counts a removal as %s", (_what, old, line) => {
  expect(placesOf(changeOf(old, ""))).toEqual([{ line, function: "first", removal: true }]);
});

it("lets no condition stand for a statement under it that gcov does not list", () => {
  const onlyTheCondition = (line: number) => line === 13;

  expect(changeOf("\t\tcount = 1;\n", "\t\tcount = 2;\n").places(onlyTheCondition)).toEqual([]);
  expect(changeOf("\t\tcount = 1;\n", "").places(onlyTheCondition)).toEqual([]);
  expect(changeOf("\t\tcount = 1;\n\t\tnote(count);\n", "").places(onlyTheCondition)).toEqual([]);
});

it("counts nothing for a removed declaration or function", () => {
  expect(placesOf(changeOf("\tint count;\n", ""))).toEqual([]);
  expect(placesOf(changeOf("SYSCALL_DEFINE1(close, unsigned int, fd)\n{\n\treturn 0;\n}\n", ""))).toEqual([]);
});

it.each([
  [true, "a statement", "\t\tcount = 1;\n", "\t\tcount = 2;\n"],
  [true, "a comment", "#include <linux/fs.h>\n", "#include <linux/fs.h> /* For file. */\n"],
  [true, "a new function", "struct pair", "static void more(void)\n{\n}\nstruct pair"],
  [false, "a table", "{ 1, 2 }", "{ 1, 3 }"],
  [false, "a macro above a function", "fput(_T)", "fget(_T)"],
  [false, "a macro in a function", "\tint count;\n", "#define pair twin\n\tint count;\n"],
  [false, "a type that is commented out", "struct pair { int a, b; };", "/*\nstruct pair { int a, b; };\n*/"],
  [false, "a new system call", "struct pair", "SYSCALL_DEFINE0(more)\n{\n}\nstruct pair"],
])("says %s to whether only functions change with %s", (expected, _what, old, replacement) => {
  expect(changeOf(old, replacement).isOnlyInFunctions).toBe(expected);
});
