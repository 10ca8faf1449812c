import { readFileSync } from "node:fs";
import { join } from "node:path";
import pLimit, { type LimitFunction } from "p-limit";
import { z } from "zod";
import { Observation } from "../../../src/model/observation.js";
import { PACKAGE_ROOT } from "../../../src/model/package-root.js";
import type { KselftestTask } from "../../../src/plan/kselftest/task.js";
import { boot } from "../../guest/boot.js";
import type { Machine } from "../../guest/machine.js";
import { now } from "../../workspace/budget.js";
import type { Tree } from "../../workspace/tree.js";
import { GuestReader } from "./guest-reader.js";

const BOOT_SECONDS = 30;
/** For the guest's own time limit to strike first, if its kernel still can. */
const GRACE_SECONDS = 10;
const MAX_BOOTS_AT_ONCE = 4;

/** A kernel, and the host folder with the tests that are to run on it. */
export interface Guest {
  kernel: Tree;
  tests: string;
}

/** A program as `dir:prog`, and the seconds that it is given. */
export type Limits = ReadonlyMap<string, number>;

/** What one program showed, with any splats of the boot before it. */
export const ProgramRun = z.object({ observation: Observation, limitSeconds: z.number(), log: z.string() });
export type ProgramRun = z.infer<typeof ProgramRun>;

export interface Runs {
  /** Lacks the programs that there was no time for. */
  byProgram: Map<string, ProgramRun>;
  /** A boot that never got to its first program. */
  failedBoot: ProgramRun | null;
}

/** Boots kernels and runs selftests in them. */
export class GuestRunner {
  readonly parallel: number;
  readonly #limit: LimitFunction;
  readonly #init = readFileSync(join(PACKAGE_ROOT, "assets/selftest-init.sh"), "utf8");

  constructor(
    readonly machine: Machine,
    private readonly task: Pick<KselftestTask, "rootfs" | "noise" | "treeRunner">,
    cores: number,
  ) {
    this.parallel = Math.min(cores, MAX_BOOTS_AT_ONCE);
    this.#limit = pLimit(this.parallel);
  }

  /** Exactly one boot. */
  async observe(guest: Guest, limits: Limits): Promise<Observation> {
    return (await this.#boot(guest, limits, Number.POSITIVE_INFINITY)).observation;
  }

  /** Spreads the programs over boots. After a crash or hang, those behind it get another. */
  async run(guest: Guest, limits: Limits, seconds: number): Promise<Runs> {
    const deadline = now() + seconds;
    const runs: Runs = { byProgram: new Map(), failedBoot: null };
    const shares = Array.from({ length: this.parallel }, (_, share) =>
      [...limits].filter((_entry, index) => index % this.parallel === share),
    );
    await Promise.all(
      shares.map(async (share) => {
        for (let left = share; left.length > 0 && now() < deadline && !runs.failedBoot; ) {
          const { observation, reader } = await this.#boot(guest, new Map(left), deadline);
          const log = reader.console.log.join("\n");
          for (const [program, limitSeconds] of left.filter(([name]) => name in observation.scopes)) {
            const seconds = reader.secondsByProgram.get(program) ?? limitSeconds;
            runs.byProgram.set(program, {
              observation: partOf(observation, program, seconds),
              limitSeconds,
              log,
            });
          }
          const rest = left.filter(([program]) => !runs.byProgram.has(program));
          if (rest.length === left.length && now() < deadline)
            runs.failedBoot = { observation, limitSeconds: 0, log };
          left = rest;
        }
      }),
    );
    return runs;
  }

  #boot(
    guest: Guest,
    limits: Limits,
    deadline: number,
  ): Promise<{ observation: Observation; reader: GuestReader }> {
    return this.#limit(async () => {
      const reader = new GuestReader([...limits.keys()].join(" "), this.task.noise);
      const { tree, path } = guest.kernel.withFolder(guest.tests);
      const run = this.task.treeRunner ? "run_through_runner" : "run";
      const calls = [...limits].map(
        ([program, seconds]) => `${run} ${program.replace(":", " ")} ${Math.ceil(seconds)}`,
      );
      const init = `${this.#init}\nprograms() {\n${[":", ...calls].join("\n")}\n}\nfinish\n`;
      const { slowdown } = this.machine;
      let overdue = false;
      let startedInTime: string | null = null;
      const watcher = {
        line: (text: string): boolean => reader.line(text),
        timeoutSeconds: (): number =>
          reader.running ? (limits.get(reader.running) ?? 0) + GRACE_SECONDS : BOOT_SECONDS * slowdown,
        isOverdue: (): boolean => {
          // One that is stopped short of its limit could be hanging, and would go unnoticed.
          if (now() <= deadline) startedInTime = reader.running;
          else overdue = reader.running === null || reader.running !== startedInTime;
          return overdue;
        },
      };
      const end = await boot(tree, this.machine, ["loglevel=5"], watcher, {
        root: this.task.rootfs,
        tests: path,
        init,
      });
      return { reader, observation: reader.finish(end, overdue) };
    });
  }
}

function partOf({ results, incidents, scopes }: Observation, program: string, seconds: number): Observation {
  return {
    results: results.filter(({ path }) => path[0] === program),
    incidents: incidents.filter(({ group }) => group === program || group === null),
    scopes: { [program]: scopes[program] ?? program },
    seconds,
  };
}
