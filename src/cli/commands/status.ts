import type { Command } from "commander";
import { configOption } from "../config-option.js";
import { examples, printJson } from "../output.js";

export function register(program: Command): void {
  program
    .command("status")
    .description("show what the service is doing; exits 1 if it is stopped or unhealthy")
    .addOption(configOption())
    .option("--json", "print one JSON document")
    .addHelpText("after", examples("testedby status", "testedby status --json | jq .problems"))
    .action(async (options: { config: string; json?: boolean }) => {
      const { loadConfig } = await import("../../config/load.js");
      const { openStore } = await import("../../store/open.js");
      const { lockFolder } = await import("../../service/lock.js");
      const { readStatus } = await import("../../service/status/status.js");
      const { describeStatus } = await import("../../service/status/text.js");
      const config = loadConfig(options.config);
      const status = readStatus(openStore(config.stateDirectory), config);
      const unlock = lockFolder(config.stateDirectory);
      if (unlock) {
        unlock();
        status.problems = ["the coordinator is not running"];
      }
      if (options.json) printJson(status);
      else console.log(describeStatus(status));
      process.exitCode = status.problems.length > 0 ? 1 : 0;
    });
}
