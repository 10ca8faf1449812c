import { type Command, Option } from "commander";
import { minutes, toolchainOption } from "../option-values.js";
import { examples } from "../output.js";
import type { PresubmitFlags } from "../presubmit-action.js";

export function register(program: Command): void {
  program
    .command("presubmit")
    .description("test the checkout of a Prow job against its base, and write JUnit and logs")
    .option("--tree <path>", "the checkout, whose HEAD is tested", ".")
    .addOption(new Option("--base <ref>", "the commit to compare with").env("PULL_BASE_SHA"))
    .addOption(new Option("--artifacts <folder>", "where JUnit and logs go").env("ARTIFACTS"))
    .addOption(
      new Option(
        "--inconclusive <result>",
        "what a run counts as if it is still inconclusive after one retry",
      )
        .choices(["pass", "fail"])
        .default("fail"),
    )
    .option("--only <profile...>", "run just these profiles, built at the tip")
    .option("--also <profile...>", "run these profiles besides the default ones")
    .option("--rules <folder...>", "rules that add to or override the shipped ones")
    .option("--budget <minutes>", "time for each attempt, not counting the base", minutes, 45)
    .addOption(toolchainOption())
    .option("--no-sandbox", "run the change's code unconfined, as an unprivileged pod must")
    .option("--json", "print the report as JSON")
    .addHelpText(
      "after",
      `${examples(
        "testedby presubmit --no-sandbox       # in a Prow pod",
        "testedby presubmit --base HEAD^ --artifacts out --inconclusive=pass",
      )}\n\nExit status: as for check, but 0 for an inconclusive run with --inconclusive=pass.`,
    )
    .action(async (flags: PresubmitFlags) => {
      const { presubmit } = await import("../presubmit-action.js");
      process.exitCode = await presubmit(flags);
    });
}
