import type { Command } from "commander";
import { configOption, namedConfig } from "../config-option.js";
import { minutes, toolchainOption } from "../option-values.js";
import { examples } from "../output.js";
import type { ReplayFlags } from "../replay-settings.js";

export function register(program: Command): void {
  program
    .command("replay")
    .description("test past mail as serve would have, send nothing, and count what would have gone out")
    .argument("<mbox>", "an mbox, .mbox.gz, Maildir or - (standard input)")
    .option("--tree <path>", "the kernel's git tree, which is only read", ".")
    .option("--base <ref>", "apply every series here and nowhere else")
    .addOption(configOption())
    .option("--list <name>", "the configured list whose mail policy applies (default: the first)")
    .option("--only <profile...>", "run just these profiles")
    .option("--also <profile...>", "run these profiles besides the default ones")
    .option("--budget <minutes>", "time for each series, not counting its base (default: 30)", minutes)
    .option("--subject <text...>", "only the series whose title or Message-ID holds one of these")
    .option("--again [verdict...]", "test again the series that have a result, or one of these verdicts")
    .option("--output <folder>", "where results, replies and logs are kept (default: in the cache)")
    .option("--plan", "only apply each series, and list the profiles that it would get")
    .addOption(toolchainOption())
    .option("--no-sandbox", "run the series' code unconfined: only on a disposable host")
    .option("--json", "print the reports and the table as JSON")
    .addHelpText(
      "after",
      `${examples(
        "testedby replay last-week.mbox.gz --tree ~/linux --output replay",
        "testedby replay last-week.mbox.gz --tree ~/linux --plan",
        "testedby replay last-week.mbox.gz --tree ~/linux --output replay --again inconclusive --budget 60",
        'testedby replay last-week.mbox.gz --tree ~/linux --subject "kunit:" int_sqrt',
      )}\n\nCtrl-C stops it, and the same command goes on from there.`,
    )
    .action(async (mbox: string, flags: ReplayFlags, command: Command) => {
      const { replay } = await import("../replay-action.js");
      await replay(mbox, { ...flags, config: namedConfig(command) });
    });
}
