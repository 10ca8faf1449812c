import { z } from "zod";
import { digest } from "../../src/model/digest.js";
import { layerIn } from "./layers.js";
import { byNearness } from "./nearest.js";
import type { SnapshotRecord } from "./snapshot-store.js";
import { Tree } from "./tree.js";
import type { Workbench } from "./workbench.js";

/** Raise it when snapshots made by earlier code must not be used. They are then evicted in time. */
const FORMAT = 2;
const MAX_LAYERS = 8;
const VALUE = "value.json";

export interface Snapshot<T> {
  id: string;
  tree: Tree;
  value: T;
}

export interface SnapshotRecipe<T> {
  /** Snapshots of one family can be made from each other. The toolchain root is added to it. */
  family: unknown[];
  /** True for a kernel, which the parts of the root that only tests use cannot change. */
  isKernel?: boolean;
  variant: string[];
  schema: z.ZodType<T>;
  /** Shown while it is made. */
  stage: string;
  /** `earlier` is the snapshot of this family that the draft started from. */
  make(draft: Tree, earlier: { commit: string; value: T } | null): Promise<T>;
}

const SOURCE: SnapshotRecipe<true> = {
  family: ["source"],
  variant: [],
  schema: z.literal(true),
  stage: "unpacking the base",
  make: async () => true,
};

/** The trusted commit's files alone. */
export async function sourceSnapshot(bench: Workbench): Promise<Tree> {
  return (await snapshot(bench, SOURCE)).tree;
}

/** Finds or makes a snapshot of the job's trusted commit. No other commit can be asked for. */
export async function snapshot<T>(bench: Workbench, recipe: SnapshotRecipe<T>): Promise<Snapshot<T>> {
  const { mode, root } = bench.sandbox;
  const identity = root && recipe !== SOURCE ? [recipe.isKernel ? root.forKernels : root.identity] : [];
  const family = digest(FORMAT, mode, recipe.family, ...identity);
  const id = digest(family, recipe.variant, bench.subject.trusted);
  return (
    (await open(bench, id, recipe.schema)) ??
    bench.budget.excluding(async () => {
      const release = await bench.store.lockForBuilding(id, bench.signal, () =>
        bench.announce("waiting for the base"),
      );
      try {
        return (await open(bench, id, recipe.schema)) ?? (await make(bench, recipe, { id, family }));
      } finally {
        release();
      }
    })
  );
}

async function open<T>(bench: Workbench, id: string, schema: z.ZodType<T>): Promise<Snapshot<T> | null> {
  const lease = await bench.store.lease(id);
  if (!lease) return null;
  bench.onClose(lease.release);
  const value = await bench.store.read(id, VALUE, schema);
  return value === null ? null : { id, value, tree: treeOf(bench, lease.record) };
}

function treeOf(bench: Workbench, record: SnapshotRecord): Tree {
  return new Tree(bench, record.commit, record.family, { lower: bench.store.layersOf(record) });
}

async function make<T>(
  bench: Workbench,
  recipe: SnapshotRecipe<T>,
  { id, family }: { id: string; family: string },
): Promise<Snapshot<T>> {
  const wanted = { commit: bench.subject.trusted, variant: recipe.variant };
  const relatives = (await bench.store.list()).filter((record) => record.family === family);
  let nearest: Snapshot<T> | null = null;
  for (const record of await byNearness(bench.git, relatives, wanted)) {
    nearest ??= await open(bench, record.id, recipe.schema);
  }
  const earlier = nearest && { commit: nearest.tree.commit, value: nearest.value };
  const parent = nearest?.tree ?? (recipe === SOURCE ? null : await sourceSnapshot(bench));

  return bench.stage(recipe.stage, async () => {
    const made = await bench.build({ parent, commit: bench.subject.trusted, family }, (draft) =>
      recipe.make(draft, earlier),
    );
    const flat = made.tree.mount.lower.length > MAX_LAYERS;
    const folder = flat ? await flatten(bench, made.tree) : made.folder;
    const beneath = flat
      ? []
      : made.tree.mount.lower.slice(0, -1).map((layer) => layer.split("/").at(-2) ?? "");
    const record: SnapshotRecord = { id, family, ...wanted, beneath, bytes: 0 };
    bench.onClose(await bench.store.publish(folder, record, { [VALUE]: made.value }));
    return { id, value: made.value, tree: treeOf(bench, record) };
  });
}

/** Copies the merged view, since copying the layers themselves would bring deleted files back. */
async function flatten(bench: Workbench, tree: Tree): Promise<string> {
  const folder = await bench.newFolder();
  const view = tree.withFolder(await bench.sandbox.makeWritable(layerIn(folder)));
  await view.tree.shell('cp -a . "$1"', [view.path]);
  return folder;
}
