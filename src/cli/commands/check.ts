import type { Command } from "commander";
import type { CheckFlags } from "../check-action.js";
import { collect, minutes, toolchainOption, wholeNumber } from "../option-values.js";
import { examples } from "../output.js";

export function register(program: Command): void {
  program
    .command("check")
    .description(
      "test a series, or several together, on a kernel tree, with no services and no configuration",
    )
    .argument(
      "[input...]",
      "an mbox, patch, folder, - (standard input), git range or Message-ID; by default this branch",
    )
    .option("--tree <path>", "the kernel's git tree, which is only read", ".")
    .option("--base <ref>", "apply the series here and nowhere else")
    .option("--only <profile>", "run just this profile, built at the tip (repeatable)", collect)
    .option("--also <profile>", "run this profile besides the default ones (repeatable)", collect)
    .option("--plan", "print what would be built and run, and why, without building")
    .option("--repeat <n>", "run every KUnit suite this many more times", wholeNumber(1, 1000))
    .option("--isolate", "also run each KUnit suite in a boot of its own")
    .option("--shuffle", "also run the KUnit suites grouped into boots at random")
    .option("--seed <n>", "the seed for --shuffle, to repeat a run", wholeNumber(0, 2 ** 31))
    .option("--budget <minutes>", "time for the series, not counting its base (default: 60)", minutes)
    .option("--rules <folder>", "rules that add to or override the shipped ones (repeatable)", collect)
    .option("--inbox <url>", "the public-inbox server for a Message-ID", "https://lore.kernel.org/all/")
    .option("--pull-host <host>", "a host from which a pull request may be fetched (repeatable)", collect)
    .addOption(toolchainOption())
    .option("--no-sandbox", "run the series' code unconfined: only on a disposable host")
    .option("--junit <file>", "also write the result as JUnit XML")
    .option("--logs <folder>", "keep the build and console logs here")
    .option("--json", "print the report as JSON")
    .addHelpText(
      "after",
      `${examples(
        "testedby check                        # this branch, with uncommitted changes",
        "testedby check v2.mbox --tree ~/linux --base v6.12",
        "testedby check HEAD~3.. --only kunit",
        "testedby check outgoing/ --plan",
        "testedby check a.mbox b.mbox          # merged, and tested together",
      )}\n\nExit status: 0 pass, built, warn or skipped; 1 fail or not-applied; 2 wrong usage; 3 inconclusive.`,
    )
    .action(async (inputs: string[], flags: CheckFlags) => {
      const { check } = await import("../check-action.js");
      process.exitCode = await check(inputs, flags);
    });
}
