import { join } from "node:path";
import { once } from "../../../src/model/once.js";
import type { Point } from "../../engine/series-builds.js";
import { BUILD_FOLDER } from "../../workspace/tree.js";
import type { Workbench } from "../../workspace/workbench.js";
import type { Build } from "../kbuild/build.js";
import type { KernelBuilds } from "../kernel.js";

/** A kernel's type information, as the file `vmlinux` in a host folder. */
export interface Btf {
  folder: string;
  digest: string;
}

/** That of the trusted commit for a null point. Null where the kernel does not build. */
export type BtfSource = (point: Point | null) => Promise<Btf | null>;

export function exportBtf(bench: Workbench, { builds }: { builds: KernelBuilds }): BtfSource {
  const dump = `objcopy -O binary -j .BTF ${BUILD_FOLDER}/vmlinux "$1/vmlinux"; sha256sum <"$1/vmlinux"`;
  const of = once(async ({ tree, value }: Build): Promise<Btf | null> => {
    if (!value.ok) return null;
    const folder = await bench.sandbox.makeWritable(join(await bench.newFolder(), "btf"));
    const view = tree.withFolder(folder);
    return { folder, digest: (await view.tree.shell(dump, [view.path])).slice(0, 20) };
  });
  return async (point) => of(point ? await builds.at(point) : builds.builder.snapshot);
}
