import { posix } from "node:path";
import { z } from "zod";
import { grep, listFiles } from "../../git/grep.js";
import { listSome } from "../../model/text.js";
import { architectureNamed } from "../architecture.js";
import { Kbuild } from "../kbuild/kbuild.js";
import { isDocumentation, isHeader } from "../paths.js";
import type { PlanPart } from "../plan.js";
import { KernelRules, kernelOn, type Profile, profileFields } from "../profiles.js";
import type { PlannedSeries } from "../series.js";
import type { RustTask } from "./task.js";

const RustProfile = z.strictObject({ ...profileFields, kernel: KernelRules });

const BINDGEN_INPUTS = ["rust/bindings/bindings_helper.h", "rust/uapi/uapi_helper.h", "rust/helpers*.c"];

export async function planRust(series: PlannedSeries, { name }: Profile): Promise<PlanPart> {
  const { git, tip } = series;
  const changes = series.changes.filter(({ path }) => !isDocumentation(path) && !path.startsWith("tools/"));
  const own = changes.filter(({ path }) => path.endsWith(".rs") || path.startsWith("rust/"));
  const headers = await boundAmong(series, changes.map(({ path }) => path).filter(isHeader));
  const touched = [...new Set([...own.map(({ path }) => path), ...headers])];
  if (touched.length === 0) return {};
  const sources = own.flatMap(({ path, status }) =>
    status !== "deleted" && /\.(rs|c|h)$/.test(path) ? path : [],
  );
  const { kernel: rules } = series.rules.read(`profiles/${name}`, RustProfile);
  if (!(await series.base.has("rust/Makefile"))) {
    const uncompilable = "the base has no Rust support";
    return { code: sources.map((path) => ({ path, uncompilable })) };
  }

  // Every crate uses rust/. Otherwise a crate's modules are in its own folder or below.
  const reachesAll = touched.some((path) => !path.endsWith(".rs") || /^(rust|scripts)\//.test(path));
  const candidates = (await listFiles(git, tip.commit)).filter(
    (file) =>
      /^(?!(rust|scripts|tools)\/).*\.rs$/.test(file) &&
      (reachesAll || touched.some((path) => path.startsWith(`${posix.dirname(file)}/`))),
  );
  const kbuild = new Kbuild(tip, architectureNamed(series.rules, rules.arch));
  const crates = await Promise.all(
    candidates.map(async (source) =>
      (await kbuild.buildsOf(source)).map(({ object, when }) => ({ source, object, when })),
    ),
  );
  const task: RustTask = {
    kind: "rust",
    profile: name,
    reasons: [`Rust code is built from ${listSome(touched, 3)}.`],
    kernel: await kernelOn(series.base, rules),
    crates: crates.flat(),
    sources,
  };
  return { tasks: [task], code: sources.map((path) => ({ path, uncompilable: null })) };
}

/** The headers that bindgen's inputs include themselves. Through those they reach most of include/. */
async function boundAmong({ git, tip }: PlannedSeries, headers: string[]): Promise<string[]> {
  if (headers.length === 0) return [];
  const lines = await grep(git, tip.commit, ["-F", "#include"], BINDGEN_INPUTS);
  const names = lines.flatMap(({ line }) => /["<](?:\.\.\/)*(.+)[">]/.exec(line)?.[1] ?? []);
  return headers.filter((path) =>
    [path, path.replace(/^(arch\/x86\/)?include\//, "")].some((name) => names.includes(name)),
  );
}
