import type { Command } from "commander";
import { configOption } from "../config-option.js";
import { examples } from "../output.js";

export function register(program: Command): void {
  program
    .command("restore")
    .description("put a backup in the store's place, while serve is stopped")
    .argument("<file>", 'a file that "testedby backup" wrote')
    .addOption(configOption())
    .addHelpText("after", examples("testedby restore /var/backups/testedby-2026-01-31.db"))
    .action(async (file: string, options: { config: string }) => {
      const { loadConfig } = await import("../../config/load.js");
      const { restore } = await import("../../service/maintenance/backup.js");
      const { aside, knowsSent } = restore(loadConfig(options.config).stateDirectory, file);
      console.log(`Restored ${file}.${aside ? ` The store that was there is now ${aside}.` : ""}`);
      console.log(
        knowsSent
          ? "Opt-outs since the backup are kept, and mail that has gone out since is not sent again."
          : "The store that was in use is damaged or gone, so replies since the backup may be mailed again. " +
              "Opt-outs since then are kept as far as opt-outs.log in the state folder has them.",
      );
    });
}
