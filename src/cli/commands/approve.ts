import type { Command } from "commander";
import { type OperatorOptions, operateOnSeries, operatorCommand, SERIES_HELP } from "../operate.js";
import { examples } from "../output.js";

export function register(program: Command): void {
  operatorCommand(program, "approve", "send a series' held reply, or try a refused one again")
    .argument("<series>", SERIES_HELP)
    .addHelpText("after", examples("testedby approve 3f9a1c07"))
    .action((series: string, options: OperatorOptions) =>
      operateOnSeries(series, { action: "approve" }, options),
    );
}
