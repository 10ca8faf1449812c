import { isError } from "../../src/model/diagnostic.js";
import { digest } from "../../src/model/digest.js";
import { messageOf } from "../../src/model/errors.js";
import type { BuiltObject } from "../../src/model/evidence.js";
import type { GapCause } from "../../src/model/gap.js";
import { parseKernelOptions } from "../../src/model/kernel.js";
import { conditionHolds } from "../../src/plan/compile/task.js";
import { RustTask } from "../../src/plan/rust/task.js";
import { usersOf } from "../workspace/kbuild-records.js";
import type { Workbench } from "../workspace/workbench.js";
import { buildAfresh, filesIn, hostVersion, type Made } from "./afresh.js";
import { type Build, buildBase, buildOn, lastLines } from "./kbuild/build.js";
import { ALREADY_PREPARED, type MakeResult, make, programsFor } from "./kbuild/make.js";
import { makeCommands } from "./kbuild/reproduce.js";

/** With CONFIG_RUST, this builds all of rust/. */
const PREPARE = ["prepare"];
const HAS_RUST = /^CONFIG_RUST=y$/m;

export const Task = RustTask;

export function programs(): string[] {
  return ["rustc", "bindgen", "clippy-driver", "rustfmt"];
}

/** Builds rust/ and the other crates, with clippy, and no more of the kernel. */
export async function run(bench: Workbench, task: RustTask): Promise<void> {
  const { kernel: spec, crates, sources } = task;
  const giveUp = (cause: GapCause, why: string): void => {
    bench.gap(cause, "The Rust build", why);
    for (const path of sources) bench.compiled(path, [cause, why]);
  };
  const lacked = bench.lacks([...programsFor(spec), ...programs()]);
  if (lacked) return giveUp("missing-tool", lacked);
  const snapshot = await buildBase(bench, { spec, targets: PREPARE }).catch(messageOf);
  bench.signal.throwIfAborted();
  if (typeof snapshot === "string") return giveUp("build-failed", snapshot);
  if (!HAS_RUST.test(snapshot.value.config))
    return giveUp("missing-tool", "Kconfig drops CONFIG_RUST on the base: see make LLVM=1 rustavailable");

  const tip = await buildAfresh(bench, {
    name: "rust",
    target: spec,
    snapshot,
    key: [crates, await hostVersion(bench, "rustc")],
    // Each patch to a header would cost all the bindings again.
    everyPatch: sources.length > 0,
    reads: (path) => /^(rust|scripts)\/|\.(rs|h)$|Kconfig|Makefile|Kbuild/.test(path),
    make: (commit) => buildCrates(bench, snapshot, commit, task),
  });
  bench.record({ fact: "reproduce", commands: tip.objects.at(-1)?.reproduce ?? [] });
  const whyNot: [GapCause, string] = tip.objects.some(({ ok }) => !ok)
    ? ["build-failed", "the Rust build fails"]
    : ["excluded", `no crate of ${spec.arch} ${spec.start ?? "with Rust"} has it`];
  for (const path of sources) bench.compiled(path, tip.compiled.includes(path) ? null : whyNot);
}

async function buildCrates(bench: Workbench, base: Build, commit: string, task: RustTask): Promise<Made> {
  const { kernel: spec, crates, sources } = task;
  const objectOf = (name: string, { ok, output, diagnostics }: MakeResult, goal: string[]): BuiltObject => ({
    name,
    ok,
    diagnostics: diagnostics.filter((one) => !ok || !isError(one)),
    tail: ok ? [] : lastLines(output),
    reproduce: makeCommands(spec, goal),
  });
  const { tree, value } = await buildOn(bench, base, commit, { spec, targets: PREPARE });
  const objects = [objectOf("rust/", { ...value, output: value.log }, PREPARE)];
  const made = { config: digest(value.config), prepared: value.ok, objects, log: value.log, compiled: [] };
  if (!value.ok || !HAS_RUST.test(value.config)) return made;

  const options = parseKernelOptions(value.config);
  const enabled = crates.filter(({ when }) => when.every((one) => conditionHolds(one, options)));
  const present = await filesIn(
    bench,
    commit,
    enabled.map(({ source }) => source),
  );
  const goal = [
    ...new Set(enabled.filter(({ source }) => present.includes(source)).map(({ object }) => object)),
  ];
  const { tree: whole } = await bench.derive(tree, commit, async (draft) => {
    const result = goal.length > 0 ? await make(bench, draft, spec, [ALREADY_PREPARED, ...goal]) : null;
    const { ok = true, output = "", diagnostics = [] } = result ?? {};
    // One crate's error hides nothing in the others.
    objects.push({
      ...objectOf("the crates", { ok, output, diagnostics }, result ? goal : PREPARE),
      reached: "linker",
    });
    made.log += output;
  });
  return { ...made, compiled: [...(await usersOf(whole, sources, ".*.cmd")).keys()] };
}
