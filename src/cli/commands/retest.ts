import type { Command } from "commander";
import { type OperatorOptions, operateOnSeries, operatorCommand, SERIES_HELP } from "../operate.js";
import { examples } from "../output.js";

export function register(program: Command): void {
  operatorCommand(program, "retest", "test a series again")
    .argument("<series>", SERIES_HELP)
    .addHelpText(
      "after",
      examples("testedby retest 3f9a1c07", "testedby retest 20260105-sort-v2-0@example.org"),
    )
    .action((series: string, options: OperatorOptions) =>
      operateOnSeries(series, { action: "retest" }, options),
    );
}
