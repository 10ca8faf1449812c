import { expect, it } from "vitest";
import { needlessIncludes } from "../../../workers/checks/includecheck.js";

const A = "#include <a.h>\n";

it.each([
  ["after other includes and a comment", `${A}/* two\nlines */\n# include <b.h>\n${A}`, 5],
  ["under an #if, when the first is under none", `${A}#ifdef X\n${A}#endif\n`, 3],
  ["in the same branch", `#if X || \\\n Y\n${A}${A}#endif\n`, 4],
])("finds a needless repeat %s", (_case, source, line) => {
  expect(needlessIncludes(source)).toEqual([{ header: "a.h", line }]);
});

it.each([
  ["in the other branch", `#ifdef X\n${A}#else\n${A}#endif\n`],
  ["under another #if", `#ifdef X\n${A}#endif\n#ifdef Y\n${A}#endif\n`],
  ["after a #define", `${A}#define CREATE_TRACE_POINTS\n${A}`],
  ["after an #undef", `${A}#undef ENTRY\n${A}`],
  ["in a second table", `int x[] = {\n${A}}, y[] = {\n${A}};\n`],
  ["in a comment", `${A}/*\n${A}*/\n`],
  ["that may be another file", `${A}#include "a.h"\n`],
])("accepts a repeat %s", (_case, source) => {
  expect(needlessIncludes(source)).toEqual([]);
});
