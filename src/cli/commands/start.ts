import type { Command } from "commander";
import { mailSwitchCommand } from "../operate.js";
import { examples } from "../output.js";

export function register(program: Command): void {
  mailSwitchCommand(program, "start", "allow mail again after a stop").addHelpText(
    "after",
    examples("testedby start 3f9a1c07", "testedby start --address contributor@example.org"),
  );
}
