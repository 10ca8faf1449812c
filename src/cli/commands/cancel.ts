import type { Command } from "commander";
import { type OperatorOptions, operateOnSeries, operatorCommand, SERIES_HELP } from "../operate.js";
import { examples } from "../output.js";

export function register(program: Command): void {
  operatorCommand(program, "cancel", "stop testing a series and drop its unsent replies")
    .argument("<series>", SERIES_HELP)
    .addHelpText("after", examples("testedby cancel 3f9a1c07"))
    .action((series: string, options: OperatorOptions) =>
      operateOnSeries(series, { action: "cancel" }, options),
    );
}
