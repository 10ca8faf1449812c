import type { Command } from "commander";
import { examples, printJson } from "../output.js";

export function register(program: Command): void {
  program
    .command("schema")
    .description("print the configuration's JSON Schema, for editors")
    .addHelpText("after", examples("testedby schema > testedby.schema.json"))
    .action(async () => {
      const { configJsonSchema } = await import("../../config/json-schema.js");
      printJson(configJsonSchema());
    });
}
