import { describe, expect, it } from "vitest";
import { parseDiagnostics } from "../../../src/results/diagnostics.js";
import type { TestsState } from "../../../workers/builders/selftests/builder.js";
import { collectionBuilt, readMakeLog } from "../../../workers/builders/selftests/make-log.js";
import { judged, patchesTo } from "../../support/engine.js";

const RING = "tools/testing/selftests/ring";
const compiles = (name: string) =>
  `gcc -Wall -I../../../../usr/include ${name}.c ../lib/util.c -o /work/${RING}/${name}`;
const fails = (name: string, ...messages: string[]) => [
  compiles(name),
  ...messages,
  `make[1]: *** [../lib.mk:222: /work/${RING}/${name}] Error 1`,
];
const lacks = (name: string, include: string) =>
  fails(
    name,
    `${name}.c:3:10: fatal error: ${include.slice(1, -1)}: No such file or directory`,
    `    3 | #include ${include}`,
  );

function state(...lines: (string | string[])[]): TestsState {
  const log = [`make[1]: Entering directory '/work/${RING}'`, ...lines.flat()].join("\n");
  const { messages, ...read } = readMakeLog(log, "/work");
  return { builtFor: "ring", diagnostics: parseDiagnostics(messages, ["/work"]), ...read, log };
}

function news(before: TestsState, after: TestsState, ...touched: string[]) {
  const facts = [before, after].map((one, step) => ({
    ...{ fact: "build", builder: "selftests", name: "ring", step, config: "", prepared: true },
    objects: [collectionBuilt(one, "ring", [])],
  }));
  const changes = patchesTo(...touched.map((name) => `${RING}/${name}`)).flatMap((patch) => patch.changes);
  const { findings } = judged(facts, [{ commit: "", subject: "", changes }]);
  return findings.map(({ kind, name }) => `${kind.replace("build-", "")} ${name}`);
}

it("reads what was made from each source, with paths from the tree's root", () => {
  const { outputs, failure, diagnostics } = state(
    compiles("push"),
    fails("pop", "../kselftest.h:9:1: error: no"),
  );

  expect(outputs).toEqual({ [`${RING}/push.c`]: ["push"], "tools/testing/selftests/lib/util.c": ["push"] });
  expect(failure).toBe(`make[1]: *** [../lib.mk:222: ${RING}/pop] Error 1`);
  expect(diagnostics).toMatchObject([{ file: "tools/testing/selftests/kselftest.h", line: 9 }]);
});

it("keeps the flags of each way that a source was compiled, without the files that go in and out", () => {
  const { compilations } = state(
    "gcc -m32 -MD -MP -include a.h -c push.c -o push_32.o",
    "gcc -DNAME='\"x\"' push.c util.o ../kselftest.h -lrt -o push_64",
  );

  expect(compilations[`${RING}/push.c`]).toEqual([
    { folder: RING, flags: "gcc -m32 -include a.h" },
    { folder: RING, flags: "gcc -DNAME='\"x\"' -lrt" },
  ]);
});

describe("in a collection that builds only in part on the base", () => {
  const before = state(compiles("push"), lacks("caps", "<sys/capability.h>"));

  it("still sees a new warning and a new error", () => {
    const after = state(
      [compiles("push"), "push.c:4:6: warning: unused variable 'a' [-Wunused-variable]"],
      fails("pop", "pop.c:2:1: error: 'b' undeclared"),
      lacks("caps", "<sys/capability.h>"),
    );

    expect(news(before, after, "push.c", "pop.c")).toEqual([`error ${RING}/pop.c`, `warning ${RING}/push.c`]);
  });

  it("blames nothing in a file that did not build before", () => {
    expect(
      news(before, state(compiles("push"), fails("caps", "caps.c:9:1: error: 'cap_t' undeclared")), "caps.c"),
    ).toEqual([]);
  });
});

it("does not blame a library that the host lacks, but does a header that the series forgot", () => {
  const before = state(compiles("push"));

  expect(news(before, state(lacks("push", "<liburing.h>")), "push.c")).toEqual([]);
  expect(
    news(
      before,
      state(fails("push", "/usr/bin/ld: cannot find -luring: No such file or directory")),
      "push.c",
    ),
  ).toEqual([]);
  expect(news(before, state(lacks("push", '"ring.h"')), "push.c")).toEqual([`error ${RING}/push.c`]);
  expect(news(before, state(lacks("push", "<linux/ring.h>")), "push.c")).toEqual([`error ${RING}/push.c`]);
});

it("reports a failing recipe that no compiler explains, unless its program is not installed", () => {
  const before = state(compiles("push"));

  expect(news(before, state("make[1]: *** [Makefile:9: data] Error 2"), "Makefile")).toEqual([
    `error ${RING}/Makefile`,
  ]);
  expect(news(before, state("make[1]: *** [Makefile:9: data] Error 127"), "Makefile")).toEqual([]);
});
