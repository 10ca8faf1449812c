import { readFileSync } from "node:fs";
import { join, relative } from "node:path";
import pLimit, { type LimitFunction } from "p-limit";
import { z } from "zod";
import { Observation, withoutGroups } from "../../../src/model/observation.js";
import { PACKAGE_ROOT } from "../../../src/model/package-root.js";
import type { TestResult } from "../../../src/model/test-result.js";
import { matchesGlob, shellWord } from "../../../src/model/text.js";
import type { KselftestTask, RunSettings } from "../../../src/plan/kselftest/task.js";
import { CounterReader, type Counters } from "../../coverage/counters.js";
import { type BootWatcher, boot } from "../../guest/boot.js";
import { EmulatorCrash, isEmulatorFault } from "../../guest/emulator-crash.js";
import { type Machine, USERSPACE_MARK, type Userspace } from "../../guest/machine.js";
import type { SavedGuests } from "../../guest/saved-guests.js";
import { now } from "../../workspace/budget.js";
import type { Tree } from "../../workspace/tree.js";
import { GuestReader } from "./guest-reader.js";

const BOOT_SECONDS = 30;
/** For the guest's own time limit to strike first, if its kernel still can. */
const GRACE_SECONDS = 10;
const MAX_BOOTS_AT_ONCE = 4;
const SANITIZERS_SLOWDOWN = 4;
/** How often a boot is tried whose emulator crashes. */
const TRIES = 2;

/** A kernel with the tests that are to run on it. */
export interface Guest {
  kernel: Tree;
  /** Equal for two guests that boot the same image. */
  image: object;
  /** A host folder within that of the job's `SavedGuests`. */
  tests: string;
  /** For a kernel that is built for coverage. */
  onCounters?: ((counters: Counters) => void) | undefined;
}

/** What a guest is to run: a program as `dir:prog`, the seconds that it is given, and its command if that is not its name. */
export interface Call {
  program: string;
  seconds: number;
  command?: string[];
}

/** What one program showed, with any splats of the boot before it. */
export const ProgramRun = z.object({
  observation: Observation,
  limitSeconds: z.number(),
  /** Its time, less that in which the host was too busy for it. */
  secondsHad: z.number(),
  log: z.string(),
});
export type ProgramRun = z.infer<typeof ProgramRun>;

export interface Runs {
  /** Lacks the programs that there was no time for. */
  byProgram: Map<string, ProgramRun>;
  /** A boot that never got to its first program. */
  failedBoot: ProgramRun | null;
  crashedEmulator: string[];
}

interface Booted {
  observation: Observation;
  reader: GuestReader;
  /** True when the emulator stopped it, and not the kernel. */
  crashed: boolean;
}

/** The program's own, and not a case's. */
export function resultOf(run: ProgramRun | undefined): TestResult | undefined {
  return run?.observation.results.find(({ path }) => path.length === 1);
}

/** Boots kernels and runs one collection's selftests in them. */
export class GuestRunner {
  readonly parallel: number;
  /** How many times longer than on a real machine things take. */
  readonly slowdown: number;
  /** The programs that have shown that they are built on kselftest_harness.h. */
  readonly withHarness = new Set<string>();
  readonly #limit: LimitFunction;
  readonly init = readFileSync(join(PACKAGE_ROOT, "assets/selftest-init.sh"), "utf8");

  constructor(
    private readonly host: { machine: Machine; root: Userspace["root"]; saved: SavedGuests; cores: number },
    private readonly task: Pick<KselftestTask, "noise" | "treeRunner" | "sanitizers">,
    private readonly settings: Pick<RunSettings, "setUp" | "processors">,
  ) {
    this.parallel = Math.min(host.cores, MAX_BOOTS_AT_ONCE);
    this.slowdown = host.machine.slowdown * (task.sanitizers ? SANITIZERS_SLOWDOWN : 1);
    this.#limit = pLimit(this.parallel);
  }

  /** Exactly one run, which may start from a saved guest. Null when the emulator keeps crashing. */
  async observe(guest: Guest, calls: Call[], mayResume: boolean): Promise<Observation | null> {
    for (let tries = 0; tries < TRIES; tries++) {
      const { observation, crashed } = await this.#boot(guest, calls, {
        mayResume: mayResume && tries === 0,
      });
      if (!crashed) return observation;
    }
    return null;
  }

  /** Spreads the programs over boots. Those behind one that fails or is stopped get another, as it may not have cleaned up. */
  async run(guest: Guest, calls: Call[], seconds: number): Promise<Runs> {
    const deadline = now() + seconds;
    const runs: Runs = { byProgram: new Map(), failedBoot: null, crashedEmulator: [] };
    const usual = calls.filter((call) => !this.#processorsFor([call]));
    const shares = [
      ...calls.filter((call) => !usual.includes(call)).map((call) => [call]),
      ...Array.from({ length: this.parallel }, (_, share) =>
        usual.filter((_call, index) => index % this.parallel === share),
      ),
    ];
    await Promise.all(shares.map((share) => this.#runShare(guest, share, deadline, runs)));
    return runs;
  }

  async #runShare(guest: Guest, share: Call[], deadline: number, runs: Runs): Promise<void> {
    const crashes: (string | null)[] = [];
    for (let left = share; left.length > 0 && now() < deadline && !runs.failedBoot; ) {
      const { observation, reader, crashed } = await this.#boot(guest, left, {
        deadline,
        endsAtFailure: true,
      });
      const log = reader.console.log.join("\n");
      for (const { program, seconds: limitSeconds } of left.filter(
        (one) => one.program in observation.scopes,
      )) {
        const seconds = reader.secondsByProgram.get(program) ?? limitSeconds;
        runs.byProgram.set(program, {
          observation: partOf(observation, program, seconds),
          limitSeconds,
          secondsHad: reader.secondsHad.get(program) ?? seconds,
          log,
        });
      }
      if (crashed) crashes.push(reader.running);
      if (crashes.filter((program) => program === reader.running).length >= TRIES) {
        if (reader.running === null) throw new EmulatorCrash(reader.console.tail.at(-1) ?? "");
        runs.crashedEmulator.push(reader.running);
      }
      const rest = left.filter(
        ({ program }) => !runs.byProgram.has(program) && !runs.crashedEmulator.includes(program),
      );
      if (rest.length === left.length && !crashed && now() < deadline)
        runs.failedBoot = { observation, limitSeconds: 0, secondsHad: 0, log };
      left = rest;
    }
  }

  #boot(
    guest: Guest,
    calls: Call[],
    { deadline = Number.POSITIVE_INFINITY, mayResume = false, endsAtFailure = false },
  ): Promise<Booted> {
    return this.#limit(async () => {
      const { machine, root, saved } = this.host;
      const reader = new GuestReader(calls.map(({ program }) => program).join(" "), this.task.noise);
      const { tree, path } = guest.kernel.withFolder(saved.folder);
      const processors = this.#processorsFor(calls);
      const watcher = this.#watcher(
        reader,
        calls,
        deadline,
        guest.onCounters && new CounterReader(guest.onCounters),
      );
      const started = now();
      const end = await saved
        .use(mayResume ? [guest.image, processors] : null, (state) =>
          boot(tree, machine, ["loglevel=5"], watcher, {
            root,
            tests: join(path, relative(saved.folder, guest.tests)),
            init: this.#script(calls, endsAtFailure, guest.onCounters !== undefined),
            processors,
            state: state && { ...state, file: join(path, state.file) },
          }),
        )
        .catch((error: unknown) => (error instanceof EmulatorCrash ? null : Promise.reject(error)));
      for (const program of reader.withHarness) this.withHarness.add(program);
      const observation = reader.finish(
        end ?? { kind: "exited", seconds: now() - started },
        !end || watcher.gaveUp,
      );
      const fault = machine.isEmulated && observation.incidents.find(isEmulatorFault);
      if (!fault) return { reader, observation, crashed: !end };
      reader.running = fault.group;
      return { reader, observation: upTo(observation, fault.group), crashed: true };
    });
  }

  #script(calls: Call[], endsAtFailure: boolean, isMeasured: boolean): string {
    const lines = calls.map(({ program, seconds, command }) => {
      const run = this.task.treeRunner && !command ? "run_through_runner" : "run";
      const words = [run, ...program.split(":"), Math.ceil(seconds), ...(command ?? []).map(shellWord)];
      return `${isMeasured ? "measured " : ""}${words.join(" ")}${endsAtFailure ? " || return" : ""}`;
    });
    const slow = this.slowdown > 1 ? ["export KSFT_MACHINE_SLOW=yes"] : [];
    return `${this.init}\nprograms() {\n${[":", ...slow, ...this.settings.setUp, ...(isMeasured ? ["counters boot"] : []), ...lines].join("\n")}\n}\nfinish\n`;
  }

  #watcher(
    reader: GuestReader,
    calls: Call[],
    deadline: number,
    counters: CounterReader | undefined,
  ): BootWatcher & { gaveUp: boolean } {
    let startedInTime: string | null = null;
    const watcher = {
      gaveUp: false,
      line: (text: string): boolean => counters?.line(text.replace(USERSPACE_MARK, "")) || reader.line(text),
      timeoutSeconds: (): number => {
        const call = calls.find(({ program }) => program === reader.running);
        return call ? call.seconds + GRACE_SECONDS : BOOT_SECONDS * this.slowdown;
      },
      onTime: (seconds: number): void => void reader.secondsHad.set(reader.running ?? "", seconds),
      isOverdue: (): boolean => {
        // One that is stopped short of its limit could be hanging, and would go unnoticed.
        if (now() <= deadline) startedInTime = reader.running;
        else watcher.gaveUp = reader.running === null || reader.running !== startedInTime;
        return watcher.gaveUp;
      },
    };
    return watcher;
  }

  #processorsFor(calls: Call[]): number | undefined {
    const isMeant = (glob: string): boolean => calls.some(({ program }) => matchesGlob(`*:${glob}`, program));
    return Object.entries(this.settings.processors).find(([glob]) => isMeant(glob))?.[1];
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

/** Without one program and those after it. */
function upTo(observation: Observation, program: string | null): Observation {
  const programs = Object.keys(observation.scopes);
  return withoutGroups(observation, [
    program,
    ...programs.slice(Math.max(0, programs.indexOf(program ?? ""))),
  ]);
}
