import type { Command } from "commander";
import { configOption, namedConfig } from "../config-option.js";
import { toolchainOption } from "../option-values.js";
import { examples } from "../output.js";
import type { ToolchainFlags } from "../toolchain-action.js";

export function register(program: Command): void {
  program
    .command("toolchain")
    .description("fetch the Debian 13 root that builds and guests use, or go on where that stopped")
    .argument("[part...]", "rare parts to fetch now, and not when a series first needs them")
    .option("--all", "fetch every part, as for a host that will have no network")
    .addOption(toolchainOption())
    .addOption(configOption())
    .option("--json", "print one JSON document")
    .addHelpText("after", examples("testedby toolchain", "testedby toolchain arm64 rust"))
    .action(async (names: string[], flags: ToolchainFlags, command: Command) => {
      await (await import("../toolchain-action.js")).fetchToolchain(names, flags, namedConfig(command));
    });
}
