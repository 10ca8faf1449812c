import { changesBetween } from "../../../src/git/changes.js";
import { once } from "../../../src/model/once.js";
import { type Collection, SELFTESTS } from "../../../src/plan/kselftest/task.js";
import { buildSeries } from "../../engine/build.js";
import type { SeriesBuilds } from "../../engine/series-builds.js";
import { BUILD_FOLDER, type Tree } from "../../workspace/tree.js";
import type { Workbench } from "../../workspace/workbench.js";
import type { Build, BuildState } from "../kbuild/build.js";
import { make, makeVariables } from "../kbuild/make.js";
import { describeBuild, type KernelBuilds } from "../kernel.js";

/** Some collections look for their modules in the folder that builds them, and some in their own. */
const INSTALL = `
collection=$1; shift
for folder; do
  for place in "$folder" "$collection"; do
    mkdir -p "${BUILD_FOLDER}/installed/selftests/$place"
    find "${SELFTESTS}/$folder" -name '*.ko' -exec cp -t "${BUILD_FOLDER}/installed/selftests/$place" {} +
  done
done`;

/** A collection's own modules. They fit one build of the kernel, so each is made on top of that, ready to boot. */
export async function buildModules(
  bench: Workbench,
  kernel: { builds: KernelBuilds; bootable(build: Build): Promise<Tree> },
  { name, touched }: Collection,
  folders: string[],
): Promise<{ builds: SeriesBuilds<BuildState>; buildOn(kernel: Build, commit: string): Promise<Build> }> {
  const { target, snapshot } = kernel.builds.builder;
  const holds = (path: string): boolean =>
    folders.some((folder) => path.startsWith(`${SELFTESTS}/${folder}/`));
  const kernels = new Map<Build, Build>();

  const buildOn = once(
    async (built: Build, commit: string): Promise<Build> => {
      if (!built.value.ok) return built;
      const modules = await bench.derive(await kernel.bootable(built), commit, async (draft) => {
        const made = [];
        for (const folder of folders)
          made.push(await make(bench, draft, target, [`M=${draft.root}/${SELFTESTS}/${folder}`, "modules"]));
        await draft.shell(INSTALL, [name, ...folders]);
        const log = made.map(({ output }) => output).join("");
        const diagnostics = made.flatMap((one) => one.diagnostics);
        return { ...built.value, ok: made.every(({ ok }) => ok), diagnostics, log };
      });
      kernels.set(modules, built);
      return modules;
    },
    ([built, commit]) => `${built.tree.mount.lower.at(-1)} ${commit}`,
  );

  const reproduce = folders.map(
    (folder) => `make ${makeVariables(target).join(" ")} M=${SELFTESTS}/${folder} modules`,
  );
  const builds = await buildSeries<BuildState>(
    bench,
    {
      builder: "selftests",
      name: `${name} modules`,
      target,
      snapshot: await bench.onBase(`building the base's ${name} modules`, () =>
        buildOn(snapshot, bench.subject.trusted),
      ),
      async build(parent, commit, point): Promise<Build> {
        const built = await kernel.builds.at(point);
        const changes = await changesBetween(bench.git, parent.tree.commit, commit);
        const isSame = kernels.get(parent) === built && !changes.some(({ path }) => holds(path));
        return isSame ? parent : buildOn(built, commit);
      },
      describe: (build) => describeBuild(build, reproduce),
    },
    touched.some(holds),
  );
  if ((await builds.tip()).value.ok)
    for (const path of touched.filter((one) => holds(one) && /\.[ch]$/.test(one))) bench.compiled(path);
  return { builds, buildOn };
}
