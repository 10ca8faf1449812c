import { execFileSync } from "node:child_process";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { adoptCgroup, CommandCgroup } from "../../../workers/sandbox/cgroup.js";
import { DEFAULT_LIMITS } from "../../../workers/sandbox/limits.js";
import { startWatchdog } from "../../../workers/sandbox/watchdog.js";
import { scratchFolder } from "../../support/scratch.js";

/** A plain folder in place of a cgroup, which a test cannot count on being delegated. */
function standinCgroup(controllers = "cpu memory pids", members = [process.pid]) {
  const folder = scratchFolder();
  writeFileSync(join(folder, "cgroup.controllers"), `${controllers}\n`);
  writeFileSync(join(folder, "cgroup.procs"), `${members.join("\n")}\n`);
  return folder;
}

const read = (folder, file) => readFileSync(join(folder, file), "utf8").trim();

it("moves itself out of the way in a cgroup of its own, and switches the controllers on", () => {
  const folder = standinCgroup();

  expect(adoptCgroup(folder)).toBe(true);

  expect(read(folder, "main/cgroup.procs")).toBe(String(process.pid));
  expect(read(folder, "cgroup.subtree_control")).toBe("+memory +pids");
});

it.each([
  ["lacks a controller", () => standinCgroup("cpu pids")],
  ["holds somebody else's process", () => standinCgroup("memory pids", [process.ppid, process.pid])],
  ["is not one of version 2", scratchFolder],
])("leaves alone a cgroup that %s", (_, make) => {
  const folder = make();

  expect(adoptCgroup(folder)).toBe(false);
  expect(existsSync(join(folder, "main"))).toBe(false);
});

it("has a command join a group with its limits before it runs", () => {
  const { folder, prefix } = new CommandCgroup(standinCgroup(), {
    ...DEFAULT_LIMITS,
    memoryBytes: 1024 ** 3,
  });
  const [program, ...args] = [...prefix, "sh", "-c", "echo $$"];

  const pid = execFileSync(program, args, { encoding: "utf8" }).trim();

  const files = ["cgroup.procs", "memory.max", "memory.oom.group", "memory.swap.max", "pids.max"];
  expect(files.map((file) => read(folder, file))).toEqual([pid, "1073741824", "1", "0", "2048"]);
});

it.each([
  ["memory.events", "low 0\nhigh 0\nmax 31\noom 0\noom_kill 0\n", []],
  ["memory.events", "low 0\nhigh 0\nmax 31\noom 1\noom_kill 3\n", ["memoryBytes"]],
  ["pids.events", "max 2\n", ["processes"]],
])("reports what %s shows once the command has ended: %j", (file, events, expected) => {
  const cgroup = new CommandCgroup(standinCgroup(), DEFAULT_LIMITS);
  const breaches = [];
  const onBreach = (breach) => breaches.push(breach);
  const stop = startWatchdog({ pid: -1, limits: DEFAULT_LIMITS, cgroup, onSample() {}, onBreach });
  writeFileSync(join(cgroup.folder, file), events);

  stop();

  expect(breaches).toEqual(expected);
});
