import type { Command } from "commander";
import { configOption } from "../config-option.js";
import { examples } from "../output.js";

export function register(program: Command): void {
  program
    .command("backup")
    .description("write a consistent copy of the store, even while serve runs")
    .argument("<file>", "a new file")
    .addOption(configOption())
    .addHelpText("after", examples('testedby backup "/var/backups/testedby-$(date +%F).db"'))
    .action(async (file: string, options: { config: string }) => {
      const { loadConfig } = await import("../../config/load.js");
      const { backUp } = await import("../../service/maintenance/backup.js");
      backUp(loadConfig(options.config).stateDirectory, file);
      console.log(`Wrote ${file}.`);
    });
}
