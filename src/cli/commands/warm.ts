import { type Command, Option } from "commander";
import { collect, toolchainOption } from "../option-values.js";
import { examples } from "../output.js";
import type { WarmFlags } from "../warm-action.js";

export function register(program: Command): void {
  program
    .command("warm")
    .description("build a base ahead of check and presubmit, and record which functions its tests run")
    .option("--tree <path>", "the kernel's git tree, which is only read", ".")
    .option("--base <ref>", "the commit that series will be applied to", "HEAD")
    .option("--only <profile>", "this profile in place of the default KUnit one (repeatable)", collect)
    .option("--collection <name>", "also record this selftest collection, and no other (repeatable)", collect)
    .addOption(
      new Option("--all", "every default profile and every selftest collection, which takes hours").conflicts(
        ["only", "collection"],
      ),
    )
    .option("--rules <folder>", "rules that add to or override the shipped ones (repeatable)", collect)
    .addOption(toolchainOption())
    .option("--no-sandbox", "run the tree's code unconfined: only on a disposable host")
    .option("--json", "print one JSON document")
    .addHelpText(
      "after",
      `${examples(
        "testedby warm --base origin/master    # KUnit",
        "testedby warm --collection mm --collection net/mptcp",
        "testedby warm --all",
      )}\n\nExit status: 0 done; 2 wrong usage; 3 something could not be built or recorded.`,
    )
    .action(async (flags: WarmFlags) => {
      process.exitCode = await (await import("../warm-action.js")).warm(flags);
    });
}
