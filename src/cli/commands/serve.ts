import type { Command } from "commander";
import { configOption } from "../config-option.js";
import { examples } from "../output.js";

export function register(program: Command): void {
  program
    .command("serve")
    .description("watch the configured lists and reviews, test each series and answer")
    .addOption(configOption())
    .addHelpText("after", examples("testedby serve", "testedby serve --config /etc/testedby/testedby.yaml"))
    .action(async (options: { config: string }) => {
      const { loadConfig } = await import("../../config/load.js");
      const config = loadConfig(options.config);
      const { serve } = await import("../../service/serve.js");
      await serve(config);
    });
}
