import type { Command } from "commander";
import { type OperatorOptions, operatorCommand, SERIES_HELP } from "../operate.js";
import { examples } from "../output.js";

export function register(program: Command): void {
  operatorCommand(program, "judge", "work out a verdict again from its stored facts, with no build")
    .argument("<run>", `a folder that --logs wrote, or ${SERIES_HELP}`)
    .addHelpText("after", examples("testedby judge logs/", "testedby judge 3f9a1c07 --json"))
    .action(async (name: string, options: OperatorOptions) => {
      process.exitCode = await (await import("../judge-action.js")).judgeAgain(name, options);
    });
}
