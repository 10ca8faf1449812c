import type { Command } from "commander";
import type { ToolchainChoice } from "../../model/kernel.js";
import { plural, printable } from "../../model/text.js";
import type { Diagnosis } from "../../service/doctor/diagnosis.js";
import { configOption, namedConfig } from "../config-option.js";
import { toolchainOption } from "../option-values.js";
import { examples, printJson } from "../output.js";

const LABELS = { ok: "ok  ", warn: "warn", fail: "FAIL" };

export function register(program: Command): void {
  program
    .command("doctor")
    .description("say what is missing and how to get it, and try each credential without posting")
    .addOption(configOption())
    .addOption(toolchainOption())
    .option("--json", "print one JSON document")
    .addHelpText("after", examples("testedby doctor", "testedby doctor --config /etc/testedby/testedby.yaml"))
    .action(async (options: { json?: boolean; toolchain?: ToolchainChoice }, command: Command) => {
      const { loadConfig } = await import("../../config/load.js");
      const { examine } = await import("../../service/doctor/doctor.js");
      const file = namedConfig(command);
      const checks: Diagnosis[] = [];
      for await (const check of examine(file === null ? null : loadConfig(file), options.toolchain)) {
        checks.push(check);
        const detail = printable(check.detail.replace(/\s*\n\s*/g, " "));
        if (!options.json) console.log(`${LABELS[check.status]}  ${check.name}: ${detail}`);
      }
      const failures = checks.filter(({ status }) => status === "fail").length;
      if (options.json) printJson({ ok: failures === 0, checks });
      else console.log(failures === 0 ? "\nReady." : `\n${plural(failures, "thing")} to fix.`);
      process.exitCode = failures === 0 ? 0 : 1;
    });
}
