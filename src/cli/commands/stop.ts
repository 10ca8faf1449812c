import type { Command } from "commander";
import { mailSwitchCommand } from "../operate.js";
import { examples } from "../output.js";

export function register(program: Command): void {
  mailSwitchCommand(
    program,
    "stop",
    "stop mail about a series, in all its versions, or to a person",
  ).addHelpText(
    "after",
    examples("testedby stop 3f9a1c07", "testedby stop --address contributor@example.org"),
  );
}
