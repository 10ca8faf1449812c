import { join, resolve } from "node:path";
import { defaultCacheFolder } from "../../workers/workspace/cache.js";
import { loadConfig } from "../config/load.js";
import { Config } from "../config/schema.js";
import { digest } from "../model/digest.js";
import { UsageError } from "../model/errors.js";
import type { ToolchainChoice } from "../model/kernel.js";
import { Verdict } from "../model/report.js";
import type { PastSeries } from "../replay/past-mail.js";

export interface ReplayFlags {
  tree: string;
  base?: string;
  /** Null for the default settings. */
  config: string | null;
  list?: string;
  only?: string[];
  also?: string[];
  budget?: number;
  subject?: string[];
  again?: true | string[];
  output?: string;
  plan?: boolean;
  sandbox: boolean;
  toolchain?: ToolchainChoice;
  json?: boolean;
}

/** The configuration with the flags laid over it, and with the one list that the mail is taken to be from. */
export function replayConfig(flags: ReplayFlags): { config: Config; list: string } {
  const plain = Config.parse({ lists: [{ name: "the-list" }] });
  const written = flags.config === null ? plain : loadConfig(flags.config);
  const lists = written.lists.length > 0 ? written.lists : plain.lists;
  const list = lists.find(({ name }) => name === (flags.list ?? name));
  if (!list) throw new UsageError(`--list: write one of ${lists.map(({ name }) => name).join(", ")}`);
  const { only = written.testing.only, also = written.testing.also } = flags;
  const budget = flags.budget ? flags.budget * 60 : written.testing.budget;
  return {
    config: { ...written, lists: [list], testing: { ...written.testing, only, also, budget } },
    list: list.name,
  };
}

export function replayFolder(mbox: string, { output, tree }: ReplayFlags): string {
  return resolve(output ?? join(defaultCacheFolder(), "replays", digest(resolve(mbox), resolve(tree))));
}

/** The verdicts whose kept results do not count. */
export function verdictsToRedo({ again = [] }: ReplayFlags): string[] {
  if (again === true) return Verdict.options;
  const unknown = again.find((word) => !Verdict.safeParse(word).success);
  if (unknown) throw new UsageError(`--again: "${unknown}" is none of ${Verdict.options.join(", ")}`);
  return again;
}

export function chosenSeries(all: PastSeries[], { subject }: ReplayFlags): PastSeries[] {
  if (!subject) return all;
  const chosen = all.filter(({ submission, messageId }) =>
    subject.some((text) => `${submission.title} <${messageId}>`.toLowerCase().includes(text.toLowerCase())),
  );
  if (chosen.length === 0)
    throw new UsageError(`--subject matches none of the ${all.length} complete series`);
  return chosen;
}
