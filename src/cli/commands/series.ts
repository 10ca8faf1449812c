import type { Command } from "commander";
import { examples, printJson } from "../output.js";

export function register(program: Command): void {
  program
    .command("series")
    .description("show the patch series in mail or patch files")
    .argument("<file...>", "an mbox, .mbox.gz, .eml or patch file, a Maildir, a folder of patches, or -")
    .option("--json", "print one JSON document")
    .addHelpText(
      "after",
      examples(
        "testedby series thread.mbox.gz",
        "git format-patch --stdout origin | testedby series - --json",
      ),
    )
    .action(async (files: string[], options: { json?: boolean }) => {
      const { listSeries, seriesJson, seriesText } = await import("../../mail/listing.js");
      const found = await listSeries(files);
      if (options.json) printJson({ series: found.map(seriesJson) });
      else console.log(found.length > 0 ? found.map(seriesText).join("\n\n") : "No patch series found.");
    });
}
