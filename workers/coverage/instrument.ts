import { readFileSync } from "node:fs";
import { join } from "node:path";
import { digest } from "../../src/model/digest.js";
import { isClang, parseKernelOptions } from "../../src/model/kernel.js";
import { PACKAGE_ROOT } from "../../src/model/package-root.js";
import { builtIn } from "../builders/kbuild/affected.js";
import type { Build, BuildGoal } from "../builders/kbuild/build.js";
import { make } from "../builders/kbuild/make.js";
import { OWN_RULES } from "../builders/kbuild/probes.js";
import { makeOnly } from "../builders/kbuild/short-cuts.js";
import { BUILD_FOLDER, type Tree } from "../workspace/tree.js";
import type { Workbench } from "../workspace/workbench.js";

/** How a guest hands its counters over: a KUnit kernel prints them, and a selftest guest reads them from the kernel. */
export type Channel = "console" | "debugfs";

const PRINTER = {
  text: readFileSync(join(PACKAGE_ROOT, "assets/kunit-coverage.h"), "utf8"),
  file: "kunit-coverage.h",
};
const PRINTING_OBJECT = "lib/kunit/executor.o";

const PREPARE = `
cat > ${OWN_RULES}; cd ${BUILD_FOLDER}
printf %s "$1" > ${PRINTER.file}; shift; rm -f -- "$@"`;

/** Why this kernel cannot have counters, if that is known without trying. */
export function whyNoCounters({ spec }: BuildGoal, config: string, channel: Channel): string | null {
  if (isClang(spec)) return "the kernel is built with clang";
  const lacksGcov = channel === "debugfs" && parseKernelOptions(config).GCOV_KERNEL !== "y";
  return lacksGcov ? "the kernel lacks CONFIG_GCOV_KERNEL" : null;
}

/** Gives counters to some objects, or to all, in every later make. */
export function writeRules(draft: Tree, objects: string[] | "all", channel: Channel): Promise<string> {
  const stale = [...(objects === "all" ? [] : objects), ...(channel === "console" ? [PRINTING_OBJECT] : [])];
  return draft.shell(PREPARE, [PRINTER.text, ...stale], { input: rulesFor(objects, channel) });
}

/** Stands for all that decides how a whole kernel is given counters. */
export function methodFor(channel: Channel): string {
  return digest(rulesFor("all", channel), PRINTER.text);
}

/** An object is left alone where Kbuild's GCOV_PROFILE_ALL would leave it. */
function rulesFor(objects: string[] | "all", channel: Channel): string {
  const chosen = objects === "all" ? "%" : `$(abspath ${objects.join(" ")})`;
  const conditions = [
    `$(filter ${chosen},$(abspath $@))`,
    "$(filter-out n%,$(GCOV_PROFILE_$(target-stem).o)$(GCOV_PROFILE)y)",
    "$(if $(value is-kernel-object),$(is-kernel-object),y)",
    ...(channel === "console" ? ["$(if $(part-of-module),,y)"] : []),
  ];
  const flags = [
    "$(CFLAGS_GCOV) -Wno-error",
    // A function that is inlined early gets no counters of its own. Without -g, gcov knows fewer lines.
    objects === "all" ? "-fno-early-inlining" : "-g",
    ...(channel === "console" ? ["-fprofile-info-section=testedby_gcov"] : []),
  ].join(" ");
  const rules = [`%.o: private KBUILD_CFLAGS += $(and ${conditions.join(",")},${flags})`];
  if (objects === "all") {
    rules.push(
      // With less inlined, calls that can never be made stay in the code.
      "vmlinux vmlinux.unstripped: private KBUILD_LDFLAGS += --unresolved-symbols=ignore-all",
      "export KBUILD_MODPOST_WARN = 1",
    );
  }
  if (channel === "console") {
    rules.push(
      `${PRINTING_OBJECT}: private KBUILD_CFLAGS += -Wno-error -include ${PRINTER.file}`,
      // No linker script knows that section.
      "override CONFIG_LD_ORPHAN_WARN :=",
    );
  }
  return `${rules.join("\n")}\n`;
}

export interface Instrumenting {
  goal: BuildGoal;
  channel: Channel;
  /** A build without counters, and the commit to build on it. */
  parent: Build;
  commit: string;
  objects: string[];
  /** The objects that the commit makes stale. */
  stale: string[];
}

/** A kernel with counters in some objects. Its diagnostics say nothing of the series. */
export async function instrument(bench: Workbench, order: Instrumenting): Promise<Build> {
  const { goal, channel, parent, commit, objects, stale } = order;
  const compiled = [...new Set([...objects, ...stale, ...(channel === "console" ? [PRINTING_OBJECT] : [])])];
  const few = await builtIn(parent.tree, compiled);
  const { tree, value: made } = await bench.derive(parent.tree, commit, async (draft) => {
    await writeRules(draft, objects, channel);
    return (few && (await makeOnly(bench, draft, goal, few))) ?? make(bench, draft, goal.spec, goal.targets);
  });
  return { tree, value: { ...parent.value, ok: made.ok, log: made.output } };
}
