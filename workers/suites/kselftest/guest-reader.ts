import type { Incident, Observation } from "../../../src/model/observation.js";
import type { KnownNoise } from "../../../src/model/splat.js";
import type { TestResult } from "../../../src/model/test-result.js";
import { KtapParser } from "../../../src/results/ktap.js";
import type { BootEnd } from "../../guest/boot.js";
import { BootConsole } from "../../guest/console.js";
import { USERSPACE_MARK } from "../../guest/machine.js";
import { now } from "../../workspace/budget.js";
import { CaseTranslator } from "./cases.js";

const MAX_RESULTS = 20_000;

/** What the guest's first process says. A program's own lines all start with `# `. */
const MARKER = /^testedby: (ready|done|start (\S+))$/;
/** kselftest_harness.h says this before each case. */
const HARNESS = /^# # +RUN {2,}\S+ \.\.\.$/;

/** Follows one selftest boot, and knows at each line which program is running. */
export class GuestReader {
  /** For each program that gave its result. */
  readonly secondsByProgram = new Map<string, number>();
  /** Likewise, less the time in which the guest waited for a core. */
  readonly secondsHad = new Map<string, number>();
  /** The program that has started and not ended. */
  running: string | null = null;
  readonly withHarness = new Set<string>();
  readonly #cases = new CaseTranslator();
  #done = false;
  #startedAt = 0;
  /** The kernel's lines can arrive just after the result of the program that caused them. */
  #latest: string | null = null;
  readonly #results: TestResult[] = [];
  readonly console: BootConsole;
  readonly #ktap = new KtapParser({ kind: "kselftest", onResult: (result): void => this.#record(result) });

  constructor(
    private readonly scope: string,
    noise: KnownNoise[],
  ) {
    this.console = new BootConsole(noise);
  }

  /** True for a line that shows progress. */
  line(raw: string): boolean {
    const fromProgram = raw.startsWith(USERSPACE_MARK);
    const line = fromProgram ? raw.slice(USERSPACE_MARK.length) : raw;
    this.console.line(line, fromProgram ? null : { group: this.#latest, test: this.#latest });
    if (!fromProgram) return false;
    const [, marker, program] = MARKER.exec(line) ?? [];
    this.#done ||= marker === "done";
    if (program) [this.running, this.#latest, this.#startedAt] = [program, program, now()];
    if (program) this.#cases.reset();
    if (marker) return true;
    if (this.running && HARNESS.test(line)) this.withHarness.add(this.running);
    const wasRunning = this.running;
    if (!line.startsWith("# ")) this.#ktap.line(line);
    else for (const text of this.#cases.translate(line.slice(2))) this.#ktap.line(`# ${text}`);
    return this.running !== wasRunning;
  }

  /** `givenUp` when the bot ended the boot, which is then no fault of the kernel's. */
  finish(end: BootEnd, givenUp: boolean): Observation {
    this.console.end();
    const stop = this.#done || givenUp ? null : this.#stopIncident(end);
    const splats = this.console.withoutNoise();
    const groups = [...this.secondsByProgram.keys(), ...(stop?.group ? [stop.group] : [])];
    return {
      results: this.#results.filter(({ path }) => groups.includes(path[0] ?? "")),
      incidents: [...splats, ...(stop ? [stop] : [])],
      scopes: Object.fromEntries(groups.map((group) => [group, this.scope])),
      seconds: end.seconds,
    };
  }

  #stopIncident(end: BootEnd): Incident {
    const crash = this.console.takeCrash({ group: this.#latest, test: this.#latest });
    return end.kind === "exited" || crash.splat ? crash : { ...crash, kind: "hang", summary: end.summary };
  }

  #record(result: TestResult): void {
    if (result.path[0] !== this.running) return;
    if (result.path.length === 1) {
      this.secondsByProgram.set(this.running, now() - this.#startedAt);
      this.running = null;
    } else if (this.#results.length >= MAX_RESULTS) return;
    this.#results.push(result);
  }
}
