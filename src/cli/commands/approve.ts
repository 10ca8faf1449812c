import type { Command } from "commander";
import { UsageError } from "../../model/errors.js";
import { printable } from "../../model/text.js";
import { UnseenReply } from "../../store/sending/approval.js";
import { type OperatorOptions, operateOnSeries, operatorCommand, SERIES_HELP } from "../operate.js";
import { examples } from "../output.js";

export function register(program: Command): void {
  operatorCommand(program, "approve", "send a series' held reply, or try a refused one again")
    .argument("<series>", SERIES_HELP)
    .option("--digest <digest>", "the digest of the reply that you read, as its page shows it")
    .addHelpText(
      "after",
      examples("testedby approve 3f9a1c07", "testedby approve 3f9a1c07 --digest 5d41402abc4b2a76b971"),
    )
    .action(async (series: string, options: OperatorOptions & { digest?: string }) => {
      try {
        await operateOnSeries(series, { action: "approve", digest: options.digest }, options);
      } catch (error) {
        if (!(error instanceof UnseenReply)) throw error;
        if (!options.json) console.log(error.mail.split("\n").map(printable).join("\n"));
        throw new UsageError(`${error.message} To do so, add --digest ${error.digest}`);
      }
    });
}
