import { toolchainFolder } from "../../workers/sandbox/sandbox.js";
import { BASE, PARTS } from "../../workers/toolchain/parts.js";
import { Toolchain } from "../../workers/toolchain/toolchain.js";
import { defaultCacheFolder } from "../../workers/workspace/cache.js";
import { loadConfig } from "../config/load.js";
import { messageOf, UsageError } from "../model/errors.js";
import type { ToolchainChoice } from "../model/kernel.js";
import { interruptibly } from "./interruption.js";
import { printJson } from "./output.js";
import { Progress } from "./progress.js";

export interface ToolchainFlags {
  all?: boolean;
  toolchain?: ToolchainChoice;
  json?: boolean;
}

export async function fetchToolchain(
  names: string[],
  flags: ToolchainFlags,
  file: string | null,
): Promise<void> {
  const known = PARTS.map(({ name }) => name);
  const unknown = names.find((name) => !known.includes(name));
  if (unknown !== undefined)
    throw new UsageError(`there is no part "${unknown}"; the parts are ${known.join(", ")}`);
  const config = file === null ? null : loadConfig(file);
  const cache = config?.cacheDirectory ?? defaultCacheFolder();
  const folder = toolchainFolder(cache, flags.toolchain ?? config?.workers.toolchain);
  if (folder === null)
    return flags.json ? printJson({ identity: "host" }) : console.log("Builds use the host's own tools.");

  const toolchain = new Toolchain(folder);
  const progress = new Progress();
  await interruptibly(async (signal) => {
    for (const part of [BASE, ...PARTS.filter(({ name }) => flags.all || names.includes(name))]) {
      await toolchain
        .fetch(part, { signal, onStage: (stage) => progress.show(part.name, stage) })
        .catch((error) => {
          signal.throwIfAborted();
          throw new UsageError(`cannot fetch the toolchain's ${part.name}: ${messageOf(error)}`);
        });
      progress.show(part.name, null);
    }
  }).finally(() => progress.end());

  const identity = await toolchain.identity([]);
  const parts = PARTS.filter((part) => toolchain.has(part)).map(({ name }) => name);
  if (flags.json) printJson({ identity, folder: toolchain.folder, parts });
  else
    console.log(
      `The toolchain ${identity} is in ${toolchain.folder}${parts.length > 0 ? `, with ${parts.join(", ")}` : ""}.`,
    );
}
