import { messageOf } from "../../src/model/errors.js";
import type { FactOf, Remark } from "../../src/model/evidence.js";
import { type CheckSettings, ChecksTask } from "../../src/plan/checks/task.js";
import { MAX_FINDINGS_A_CHECK } from "../../src/verdict/checks.js";
import type { Workbench } from "../workspace/workbench.js";
import { CheckContext, MissingTool } from "./check.js";
import { checkpatch } from "./checkpatch.js";
import { coccicheck } from "./coccicheck.js";
import { fixes } from "./fixes.js";
import { gitignore } from "./gitignore.js";
import { includecheck } from "./includecheck.js";
import { kernelDoc } from "./kernel-doc.js";
import { refcheckdocs } from "./refcheckdocs.js";
import { shellcheck } from "./shellcheck.js";
import { signOff } from "./sign-off.js";
import { versioncheck } from "./versioncheck.js";

type Settings = { [Key in keyof CheckSettings]-?: NonNullable<CheckSettings[Key]> };

interface Check<Key extends keyof Settings> extends Pick<FactOf<"check">, "check" | "of"> {
  read(context: CheckContext, settings: Settings[Key]): Promise<Remark[]>;
}

/** By their key in rules/checks.yaml, the cheapest first. */
const CHECKS: { [Key in keyof Settings]: Check<Key> } = {
  signOff: { check: "sign-off", of: "patches", read: signOff },
  fixes: { check: "fixes", of: "patches", read: fixes },
  includecheck: { check: "includecheck", of: "files", read: includecheck },
  versioncheck: { check: "versioncheck", of: "files", read: versioncheck },
  gitignore: { check: "gitignore", of: "files", read: gitignore },
  refcheckdocs: { check: "refcheckdocs", of: "files", read: refcheckdocs },
  kernelDoc: { check: "kernel-doc", of: "files", read: kernelDoc },
  shellcheck: { check: "shellcheck", of: "files", read: shellcheck },
  checkpatch: { check: "checkpatch", of: "patches", read: checkpatch },
  coccicheck: { check: "coccicheck", of: "files", read: coccicheck },
};

export const Task = ChecksTask;

export async function run(bench: Workbench, task: ChecksTask): Promise<void> {
  const context = new CheckContext(bench);

  async function runOne<Key extends keyof Settings>(key: Key): Promise<void> {
    const { check, of, read } = CHECKS[key];
    const settings = task.checks[key] as Settings[Key] | undefined;
    if (!settings) return;
    try {
      const remarks = await bench.stage(check, () => read(context, settings));
      bench.record({ fact: "check", check, of, remarks });
      if (remarks.length > MAX_FINDINGS_A_CHECK) bench.attach(`${check}.log`, remarks.map(logEntry).join(""));
    } catch (error) {
      bench.signal.throwIfAborted();
      // Checks only warn, so one that breaks or runs out of time must not make the run inconclusive.
      bench.gap(
        error instanceof MissingTool ? "missing-tool" : "check-failed",
        `The ${check} check`,
        messageOf(error),
      );
    }
  }

  for (const key of Object.keys(CHECKS) as (keyof Settings)[]) await runOne(key);
}

function logEntry({ step, file, line, text }: Remark): string {
  return `${step > 0 ? `patch ${step}` : "base"}: ${file ?? "commit message"}${line ? `:${line}` : ""}: ${text}\n`;
}
