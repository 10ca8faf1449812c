import { z } from "zod";
import { listFiles } from "../../src/git/grep.js";
import { shortId } from "../../src/git/objects.js";
import { between } from "../../src/model/commit.js";
import { type Diagnostic, isError } from "../../src/model/diagnostic.js";
import { digest } from "../../src/model/digest.js";
import { BuildResult } from "../../src/model/evidence.js";
import type { Target } from "../../src/model/kernel.js";
import { once } from "../../src/model/once.js";
import { commitAt } from "../../src/model/subject.js";
import { buildSeries } from "../engine/build.js";
import { type Snapshot, sourceSnapshot } from "../workspace/snapshots.js";
import type { Workbench } from "../workspace/workbench.js";

const Made = BuildResult.extend({
  log: z.string(),
  /** The touched files that it read without an error. */
  compiled: z.array(z.string()),
});
export type Made = z.infer<typeof Made>;

export const NOTHING_MADE: Made = { config: "", prepared: true, objects: [], log: "", compiled: [] };

/** Something that is made for each commit in a new layer on the base, and so prints all its messages each time. */
export interface Afresh {
  name: string;
  target: Target;
  snapshot: Snapshot<unknown>;
  /** With the snapshot and the commit, all that decides what `make` gives. */
  key: unknown;
  /** Whether to look for errors that a later patch fixes. */
  everyPatch: boolean;
  /** False for a file that cannot change the result. */
  reads(path: string): boolean;
  make(commit: string, step: number): Promise<Made>;
}

/** Records the builds that show what is new and which patch brought it, and gives the tip's. */
export async function buildAfresh(bench: Workbench, afresh: Afresh): Promise<Made> {
  const { name, target, snapshot, everyPatch } = afresh;
  const steps = between(0, bench.tipStep).filter((step) =>
    bench.patches[step - 1]?.changes.some(({ path }) => afresh.reads(path)),
  );
  const at = once((step: number) =>
    bench.stage(`${name} at patch ${step}/${bench.tipStep}`, () =>
      afresh.make(commitAt(bench.subject, step), step),
    ),
  );
  const last = steps.at(-1) ?? bench.tipStep;
  const tip = await at(last);
  let isSilent = tip.objects.every(({ ok, diagnostics }) => ok && diagnostics.length === 0);
  for (const step of everyPatch ? steps : [])
    if (isSilent && bench.budget.allowsMiddlePatch())
      isSilent = (await at(step)).objects.every(({ ok }) => ok);
  const base = isSilent ? NOTHING_MADE : await madeOnBase(bench, afresh);
  for (const { name: object, ok, diagnostics, tail } of tip.objects) {
    if (ok || !base.objects.some((was) => was.name === object && !was.ok)) continue;
    const error = diagnostics.find(isError)?.text ?? tail.at(-1);
    bench.gap("not-comparable", `The ${name} build of ${object}`, `that fails too (${error})`);
  }

  async function after(patches: number): Promise<Made> {
    if (patches >= last) return tip;
    const step = steps.findLast((one) => one <= patches);
    return step ? withLastingWarnings(await at(step), base, tip) : base;
  }

  const { tree } = snapshot;
  const elsewhere = once(
    (commit: string, step: number) =>
      bench.stage(`${name} at ${shortId(commit)}`, () => afresh.make(commit, step)),
    JSON.stringify,
  );
  await buildSeries<Made>(
    bench,
    {
      builder: "make",
      name,
      target,
      snapshot: { tree, value: base },
      build: async (_parent, _commit, { step }) => ({ tree, value: await after(step) }),
      probe: (commit, step) => elsewhere(commit, step),
      describe: ({ value: { config, prepared, objects, log } }) => ({
        result: { config, prepared, objects },
        log,
        filesRead: async (files) => files,
      }),
    },
    everyPatch,
  );
  return tip;
}

/** Those of the files that a commit has. */
export async function filesIn({ git }: Workbench, commit: string, paths: string[]): Promise<string[]> {
  const files = paths.length > 0 ? await listFiles(git, commit, paths) : [];
  return paths.filter((path) => files.includes(path));
}

/** What a snapshot must be told of one of the host's programs. It knows the toolchain's already. */
export async function hostVersion(bench: Workbench, program: string): Promise<string> {
  return bench.sandbox.root ? "" : (await (await sourceSnapshot(bench)).run([program, "--version"])).output;
}

async function madeOnBase(bench: Workbench, { name, snapshot, key, make }: Afresh): Promise<Made> {
  const { base } = bench.subject;
  const note = `${name}-${digest(base, key)}.json`;
  const known = await bench.store.read(snapshot.id, note, Made);
  if (known) return known;
  const made = await bench.stage(`${name} on the base`, () => make(base, 0));
  await bench.store.write(snapshot.id, note, made);
  return made;
}

/** A series may well add a document before its index entry, or a node before its binding. */
function withLastingWarnings(middle: Made, base: Made, tip: Made): Made {
  // A tip that stops early shows nothing of what has lasted.
  if (!tip.prepared) return middle;
  const has = ({ objects }: Made, test: (one: Diagnostic) => boolean): boolean =>
    objects.some(({ diagnostics }) => diagnostics.some(test));
  const lasts = (warning: Diagnostic): boolean => {
    const isAlike = ({ text }: Diagnostic): boolean => text === warning.text;
    const isSame = (one: Diagnostic): boolean =>
      isAlike(one) && one.file === warning.file && one.function === warning.function;
    // An old one that a later patch moves must not seem to arrive there.
    return has(tip, isSame) || (has(tip, isAlike) && has(base, isAlike));
  };
  const objects = middle.objects.map((object) => ({
    ...object,
    diagnostics: object.diagnostics.filter((one) => isError(one) || lasts(one)),
  }));
  return { ...middle, objects };
}
