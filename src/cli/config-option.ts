import { existsSync } from "node:fs";
import { type Command, Option } from "commander";

export const DEFAULT_CONFIG = "testedby.yaml";

/** The option of every command that reads the configuration. Pass its value to `loadConfig`. */
export function configOption(): Option {
  return new Option("-c, --config <file>", "the configuration file")
    .env("TESTEDBY_CONFIG")
    .default(DEFAULT_CONFIG);
}

/** For a command that can do without a configuration: null when none was named and the default is not there. */
export function namedConfig(command: Command): string | null {
  const file: string = command.getOptionValue("config");
  return command.getOptionValueSource("config") === "default" && !existsSync(file) ? null : file;
}
