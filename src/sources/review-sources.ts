import type { Config } from "../config/schema.js";
import { GerritSource } from "./gerrit.js";
import { GitHubSource } from "./github.js";
import type { Source } from "./source.js";

export function reviewSources({ gerrit, github }: Config): Source[] {
  return [
    ...(gerrit?.watch.map((project) => new GerritSource(gerrit, project)) ?? []),
    ...(github?.watch.map((repository) => new GitHubSource(github, repository)) ?? []),
  ];
}
