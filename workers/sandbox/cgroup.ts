import { randomUUID } from "node:crypto";
import { mkdirSync, readFileSync, rmdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import type { Limits } from "./limits.js";
import { sampleProcessTree } from "./process-tree.js";

const CONTROLLERS = ["memory", "pids"];
const REMOVAL_TRIES = 50;
const REMOVAL_PAUSE_MS = 200;

/** One command's control group, in which the kernel itself enforces the limits on memory and processes. */
export class CommandCgroup {
  readonly folder: string;

  constructor(parent: string, limits: Limits) {
    this.folder = join(parent, `command-${randomUUID()}`);
    mkdirSync(this.folder);
    this.#set("memory.max", Math.floor(limits.memoryBytes));
    this.#set("memory.oom.group", 1);
    this.#set("pids.max", limits.processes);
    // Absent from a kernel without swap accounting.
    succeeds(() => this.#set("memory.swap.max", 0));
  }

  /** The words to put before a command, so that it is inside before it can fork. */
  get prefix(): string[] {
    return ["sh", "-c", 'echo $$ > "$0" && exec "$@"', join(this.folder, "cgroup.procs")];
  }

  /** The limit that the command has run into, if any. */
  breach(): keyof Limits | null {
    if (this.#happened("memory.events", "oom_kill")) return "memoryBytes";
    return this.#happened("pids.events", "max") ? "processes" : null;
  }

  /** A group cannot go until its last process has, which takes a moment after a kill. */
  remove(triesLeft = REMOVAL_TRIES): void {
    if (succeeds(() => rmdirSync(this.folder)) || triesLeft === 0) return;
    succeeds(() => this.#set("cgroup.kill", 1));
    setTimeout(() => this.remove(triesLeft - 1), REMOVAL_PAUSE_MS).unref();
  }

  #set(file: string, value: number): void {
    writeFileSync(join(this.folder, file), String(value));
  }

  #happened(file: string, event: string): boolean {
    const words = wordsIn(join(this.folder, file));
    return words.includes(event) && Number(words[words.indexOf(event) + 1]) > 0;
  }
}

/**
 * Readies a version 2 cgroup for commands' groups beneath it. False unless it was delegated to this process:
 * it is writable, has both controllers and holds no process of anyone else's.
 */
export function adoptCgroup(folder: string): boolean {
  const available = wordsIn(join(folder, "cgroup.controllers"));
  if (!CONTROLLERS.every((name) => available.includes(name))) return false;
  const members = wordsIn(join(folder, "cgroup.procs")).map(Number);
  const ours = new Set(sampleProcessTree(process.pid).map(({ pid }) => pid));
  if (!members.includes(process.pid) || !members.every((pid) => ours.has(pid))) return false;
  return succeeds(() => {
    // A group whose children have controllers may hold no process itself.
    mkdirSync(join(folder, "main"), { recursive: true });
    for (const pid of members) succeeds(() => writeFileSync(join(folder, "main/cgroup.procs"), String(pid)));
    writeFileSync(join(folder, "cgroup.subtree_control"), CONTROLLERS.map((name) => `+${name}`).join(" "));
  });
}

let delegated: string | null | undefined;

/** The cgroup that was delegated to this process, as systemd's `Delegate=` does, or null. */
function delegatedCgroup(): string | null {
  if (delegated === undefined) {
    const own = wordsIn("/proc/self/cgroup").find((line) => line.startsWith("0::"));
    const folder = own && join("/sys/fs/cgroup", own.slice("0::".length));
    delegated = folder && adoptCgroup(folder) ? folder : null;
  }
  return delegated;
}

/** Null where no cgroup is delegated, which leaves the limits to the watchdog. */
export function openCommandCgroup(limits: Limits): CommandCgroup | null {
  const parent = delegatedCgroup();
  return parent ? new CommandCgroup(parent, limits) : null;
}

function wordsIn(path: string): string[] {
  try {
    return readFileSync(path, "utf8").match(/\S+/g) ?? [];
  } catch {
    return [];
  }
}

function succeeds(work: () => void): boolean {
  try {
    work();
    return true;
  } catch {
    return false;
  }
}
