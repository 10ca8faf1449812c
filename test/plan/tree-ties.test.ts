import { expect, it } from "vitest";
import { FILES, SmallTree, touching } from "./small-tree.js";

const S = "tools/testing/selftests";
const COLLECTIONS = {
  core: ["close_range_test.c"],
  lamp: ["dim.sh", "other.sh", "config"],
  mm: ["seal_test.c", ...Array.from({ length: 50 }, (_, index) => `more${index}.c`)],
  "net/sim": ["radio-tune.sh", "antenna_lib.sh", "board/antenna.sh"],
  pidfd: ["wait.c"],
  timens: ["timer.c", "radio_clock.c"],
  user_events: ["abi.c"],
  wheel: ["spin.sh", "config"],
};
const FILE_C = `static int helper(void)
{
	return 1;
}

SYSCALL_DEFINE1(close_range, int, fd)
{
	return 2;
}
`;

const tree = new SmallTree({
  MAINTAINERS: `PIDFD\nK:\t(?i)pidfd\nF:\t${S}/pidfd/\n\nMEMORY\nF:\tmm/\nF:\t${S}/mm/\n`,
  [`${S}/Makefile`]: "",
  ...Object.fromEntries(
    Object.entries(COLLECTIONS).flatMap(([name, files]) => [
      [`${S}/${name}/Makefile`, "include ../lib.mk\n"],
      ...files.map((file) => [`${S}/${name}/${file}`, ""]),
    ]),
  ),
  [`${S}/lamp/config`]: "CONFIG_BUS=y\nCONFIG_LAMP=y\n",
  [`${S}/wheel/config`]: "CONFIG_BUS=y\nCONFIG_PUMP=y\n",
  "fs/file.c": FILE_C,
});

/** Each collection with its programs, and a mark on those that can earn a pass. */
async function tiesFor(files) {
  const { tasks } = await tree.plan([files], { only: ["kselftest"] });
  const ties = (tasks[0]?.collections ?? []).flatMap(({ name, run }) =>
    run.ties.map(({ programs, bears }) => `${name}:${programs[0]}${bears ? " covers" : ""}`),
  );
  return [...new Set(ties)].sort();
}

it.each([
  ["a test of its name, among those that MAINTAINERS lists", "mm/seal.c", ["mm:*", "mm:seal_test covers"]],
  ["no more than MAINTAINERS says", "mm/slab.c", ["mm:*"]],
  ["its folder and its own test", "drivers/lamp/dim.c", ["lamp:*", "lamp:dim covers"]],
  ["a collection whose name is in its own", "kernel/trace_events_user.c", ["user_events:*"]],
  ["a config that asks for it", "drivers/pump.c", ["wheel:*"]],
  ["a test in its part of the kernel that has its folder's name", "net/radio/band.c", ["net/sim:*"]],
  ["nothing by a library or a board's test that has its folder's name", "net/antenna/gain.c", []],
  ["nothing by a name that an unrelated test has too", "kernel/timer.c", []],
  ["nothing by a name that many files have", "kernel/core.c", []],
  ["nothing that the collection's kernel does not build", "drivers/lamp/fan.c", []],
])("ties a file to %s", async (_how, path, ties) => {
  expect(await tiesFor(touching(path))).toEqual(ties);
});

it("takes a system call's test to cover that call, and only to be worth running for the rest of its file", async () => {
  const changing = (old: string) => tiesFor({ "fs/file.c": FILE_C.replace(old, "return 3") });

  expect(await changing("return 2")).toEqual(["core:close_range_test", "core:close_range_test covers"]);
  expect(await changing("return 1")).toEqual(["core:close_range_test"]);
});

it("finds a keyword of MAINTAINERS in the changed lines", async () => {
  expect(await tiesFor({ "lib/idle.c": `${FILES["lib/idle.c"]}int PIDFD_flags;\n` })).toEqual(["pidfd:*"]);
});

it("hands on the words of the change, a message above all", async () => {
  const changed = FILE_C.replace("return 2", 'pr_err("range %d is out of bounds\\n", MAX_RANGE)');

  const { tasks } = await tree.plan([{ "fs/file.c": changed }], { only: ["kselftest"] });

  expect(tasks[0].collections[0].run.words).toMatchObject({
    "is out of bounds": 4,
    close_range: 2,
    max_range: 2,
  });
});
