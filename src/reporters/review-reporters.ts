import type { Config } from "../config/schema.js";
import { UsageError } from "../model/errors.js";
import { branchesReporter } from "./branches.js";
import { gerritReporter } from "./gerrit/reporter.js";
import { githubReporter } from "./github/reporter.js";
import { patchworkReporter } from "./patchwork.js";
import type { Reporter } from "./reporter.js";

export function reviewReporters(config: Config): Reporter[] {
  const { gerrit, github, branches, patchwork, retention } = config;
  requireKnownLists(config, "gerrit.push", gerrit?.push);
  requireKnownLists(config, "github.push", github?.push);
  requireKnownLists(config, "branches", branches);
  for (const project of patchwork) requireKnownLists(config, "patchwork", project);
  return [
    ...(gerrit ? [gerritReporter(gerrit)] : []),
    ...(github ? [githubReporter(github, retention.branches)] : []),
    ...(branches ? [branchesReporter(branches, retention.branches)] : []),
    ...patchwork.map(patchworkReporter),
  ];
}

function requireKnownLists(config: Config, key: string, section: { lists: string[] } | undefined): void {
  const unknown = section?.lists.find((list) => !config.lists.some(({ name }) => name === list));
  if (unknown)
    throw new UsageError(`${key}.lists names ${unknown}, which is not one of the configured lists`);
}
