import { expect, it } from "vitest";
import { failsAlready } from "../../../../workers/suites/kselftest/already-failing.js";

const collection = (name, paths, touched = []) => ({
  name,
  touched,
  run: { ties: paths.map((path) => ({ path })) },
});
const ALL = [
  collection("net", ["net/a.c"]),
  collection("net/forwarding", ["net/a.c"]),
  collection("tc-testing", ["net/a.c", "net/b.c"]),
  collection("landlock", ["net/a.c"], ["tools/testing/selftests/landlock/net_test.c"]),
];

it.each([
  ["nothing", [], []],
  ["a KUnit suite", ["net"], []],
  ["a program", ["net/forwarding:a.sh"], ["net", "net/forwarding"]],
  ["the boot", [null], ["net", "net/forwarding", "tc-testing", "landlock"]],
])(
  "after %s has failed, leaves out only the collections that have no other file to test",
  (_what, failing, names) => {
    expect(ALL.filter((one) => failsAlready(one, ALL, failing)).map(({ name }) => name)).toEqual(names);
  },
);
