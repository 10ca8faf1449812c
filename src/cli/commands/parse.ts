import { type Command, Option } from "commander";
import type { LogKind } from "../../results/ktap.js";
import { examples, printJson } from "../output.js";

export function register(program: Command): void {
  program
    .command("parse")
    .description("read the KUnit or kselftest results in a console log")
    .argument("<file>", "the log, plain or gzipped, or - for standard input")
    .addOption(
      new Option("--kind <kind>", "what ran (default: told from the log)").choices(["kunit", "kselftest"]),
    )
    .option("--json", "print one JSON document")
    .addHelpText(
      "after",
      examples("testedby parse console.log", "dmesg | testedby parse - --kind kunit --json"),
    )
    .action(async (file: string, options: { kind?: LogKind; json?: boolean }) => {
      const { describeLog, readLog } = await import("../read-log.js");
      const log = await readLog(file, options.kind);
      if (options.json) printJson(log);
      else console.log(describeLog(log));
      process.exitCode = log.ok ? 0 : 1;
    });
}
