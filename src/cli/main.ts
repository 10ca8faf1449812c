#!/usr/bin/env node
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { Command, CommanderError } from "commander";
import { hasCode, messageOf, UsageError } from "../model/errors.js";
import { PACKAGE_ROOT } from "../model/package-root.js";
import { printJson } from "./output.js";

const USAGE_STATUS = 2;
const INCONCLUSIVE_STATUS = 3;

/** Each file in `commands/` is one command. Loading only the one asked for keeps start-up short. */
async function registerCommands(program: Command, asked: string | undefined): Promise<void> {
  const folder = new URL("commands/", import.meta.url);
  const files = readdirSync(folder).filter((file) => file.endsWith(".js"));
  for (const file of files.includes(`${asked}.js`) ? [`${asked}.js`] : files) {
    const command: { register(program: Command): void } = await import(new URL(file, folder).href);
    command.register(program);
  }
}

function explain(error: unknown): number {
  if (error instanceof CommanderError && error.exitCode === 0) return 0;
  const expected = error instanceof UsageError || error instanceof CommanderError;
  if (process.argv.includes("--json")) printJson({ error: messageOf(error).replace(/^error: /, "") });
  // Commander has printed its own errors by now.
  if (error instanceof UsageError) console.error(`testedby: ${error.message}`);
  else if (!expected) console.error("testedby: internal error:", error);
  return expected ? USAGE_STATUS : INCONCLUSIVE_STATUS;
}

process.stdout.on("error", (error) => {
  if (!hasCode(error, "EPIPE")) throw error;
  process.exit();
});

const { version, description } = JSON.parse(readFileSync(join(PACKAGE_ROOT, "package.json"), "utf8"));
const program = new Command("testedby").description(description).version(version).exitOverride();
try {
  await registerCommands(program, process.argv[2]);
  await program.parseAsync();
} catch (error) {
  process.exitCode = explain(error);
}
