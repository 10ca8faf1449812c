import { readFileSync } from "node:fs";
import { join } from "node:path";
import { z } from "zod";
import { Diagnostic } from "../../../src/model/diagnostic.js";
import type { Target } from "../../../src/model/kernel.js";
import { PACKAGE_ROOT } from "../../../src/model/package-root.js";
import { BINDINGS } from "../../../src/plan/device-trees/task.js";
import { parseDeviceTree } from "../../../src/results/diagnostics/device-tree.js";
import { type Snapshot, snapshot } from "../../workspace/snapshots.js";
import { BUILD_FOLDER, type Tree } from "../../workspace/tree.js";
import type { Workbench } from "../../workspace/workbench.js";
import { hostVersion } from "../afresh.js";
import { lastLines } from "../kbuild/build.js";
import { configure } from "../kbuild/configure.js";
import { type MakeResult, make } from "../kbuild/make.js";

const MK_SCHEMA = readFileSync(join(PACKAGE_ROOT, "assets/mk-schema.py"), "utf8");

export const SCHEMA = `${BUILD_FOLDER}/${BINDINGS}/processed-schema.json`;

/** No Kconfig file matters to a device tree. Python's sets have another order in each run without the seed. */
const VARIABLES = ["may-sync-config=", "DT_MK_SCHEMA=python3 mk-schema.py", "PYTHONHASHSEED=0"];

const Schemas = z.object({
  /** Why the base cannot check device trees, or null. */
  failure: z.string().nullable(),
  /** What is printed whenever the schema is made again. */
  complaints: z.array(Diagnostic),
});
export type Schemas = z.infer<typeof Schemas>;

export function makeTrees(bench: Workbench, draft: Tree, spec: Target, args: string[]): Promise<MakeResult> {
  return make(bench, draft, spec, [...VARIABLES, ...args]);
}

/** The trusted commit with dtc and the processed schema, which serves every architecture. */
export async function baseWithSchemas(bench: Workbench, spec: Target): Promise<Snapshot<Schemas>> {
  return snapshot(bench, {
    family: ["device-trees", spec, MK_SCHEMA, await hostVersion(bench, "dt-doc-validate")],
    variant: [],
    schema: Schemas,
    stage: "processing the base's bindings",
    async make(draft) {
      await draft.shell(`mkdir -p ${BUILD_FOLDER}; rm -f ${SCHEMA}; cat > ${BUILD_FOLDER}/mk-schema.py`, [], {
        input: MK_SCHEMA,
      });
      let made = await configure(bench, draft, spec);
      if (made.ok) made = await make(bench, draft, spec, ["CONFIG_DTC=y", "scripts_dtc"]);
      if (made.ok) made = await makeTrees(bench, draft, spec, ["dt_binding_schemas"]);
      const failure = made.ok ? null : lastLines(made.output).slice(-2).join(" / ");
      return { failure, complaints: parseDeviceTree(made.output, [draft.root]) };
    },
  });
}
