import type { Command } from "commander";
import { type OperatorOptions, operateOnSeries, operatorCommand, SERIES_HELP } from "../operate.js";
import { examples } from "../output.js";

export function register(program: Command): void {
  operatorCommand(program, "base", "test a series again on another base")
    .argument("<series>", SERIES_HELP)
    .argument("<base>", "a configured tree, a tree/branch, or a commit in one of them")
    .addHelpText("after", examples("testedby base 3f9a1c07 net-next", "testedby base 3f9a1c07 adc218676eef"))
    .action((series: string, base: string, options: OperatorOptions) =>
      operateOnSeries(series, { action: "retest", base }, options),
    );
}
