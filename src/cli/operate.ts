import { userInfo } from "node:os";
import type { Command } from "commander";
import { UsageError } from "../model/errors.js";
import { printable } from "../model/text.js";
import type { Database } from "../store/database.js";
import type { Operation, OperationResult } from "../store/operations.js";
import { configOption } from "./config-option.js";
import { printJson } from "./output.js";

export interface OperatorOptions {
  config: string;
  json?: boolean;
}

export const SERIES_HELP = "the series' id, the address of its page, or one of its Message-IDs";

/** A command that works on the store, whether or not `serve` is running. */
export function operatorCommand(program: Command, name: string, description: string): Command {
  return program
    .command(name)
    .description(description)
    .addOption(configOption())
    .option("--json", "print one JSON document");
}

function operatorName(): string {
  try {
    return `operator ${process.env.SUDO_USER ?? userInfo().username}`;
  } catch {
    // A container's user may have no name.
    return "operator";
  }
}

async function withStore(
  options: OperatorOptions,
  work: (database: Database) => OperationResult & ({ series: string; title: string } | { address: string }),
): Promise<void> {
  const { loadConfig } = await import("../config/load.js");
  const { openStore } = await import("../store/open.js");
  const database = openStore(loadConfig(options.config).stateDirectory);
  try {
    const result = work(database);
    if (options.json) return printJson(result);
    if ("series" in result) console.log(`${result.series}  ${printable(result.title)}`);
    console.log(result.message);
  } finally {
    database.close();
  }
}

export async function operateOnSeries(
  name: string,
  request: Omit<Operation, "requestedBy">,
  options: OperatorOptions,
): Promise<void> {
  const { findSubmission, namesSeveral, operate } = await import("../store/operations.js");
  const { NONE_SEEN } = await import("../store/sending/approval.js");
  const { BaseName } = await import("../policy/commands.js");
  const base = BaseName.optional().safeParse(request.base);
  if (!base.success)
    throw new UsageError(`${JSON.stringify(request.base)} is no base: ${base.error.issues[0]?.message}`);
  await withStore(options, (database) => {
    const submission = findSubmission(database, name);
    const result = operate(database, submission, {
      ...request,
      base: base.data,
      digest: request.digest ?? (namesSeveral(database, name) ? NONE_SEEN : undefined),
      requestedBy: operatorName(),
    });
    return { series: submission.id, title: submission.title, ...result };
  });
}

/** `stop` and `start` are alike but for their direction. An address and a Message-ID look the same, hence the flag. */
export function mailSwitchCommand(program: Command, action: "stop" | "start", description: string): Command {
  return operatorCommand(program, action, description)
    .argument("[series]", SERIES_HELP)
    .option("--address <address>", "a person's address, in place of a series")
    .action(async (series: string | undefined, options: OperatorOptions & { address?: string }) => {
      if (!series === !options.address) throw new UsageError("give either a series or --address ADDRESS");
      if (series) return operateOnSeries(series, { action }, options);
      const { plainAddress } = await import("../policy/addresses.js");
      const { switchMail } = await import("../store/operations.js");
      const address = plainAddress(options.address?.replace(/^[^<]*<(.*)>\s*$/, "$1") ?? "");
      if (!address) throw new UsageError(`${JSON.stringify(options.address)} is not a mail address`);
      await withStore(options, (database) => ({
        address,
        ...switchMail(database, address, `to ${address}`, { action, requestedBy: operatorName() }),
      }));
    });
}
