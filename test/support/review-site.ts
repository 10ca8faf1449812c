import { GerritStandIn } from "./gerrit.js";
import { GitHubStandIn } from "./github.js";
import { PatchworkStandIn } from "./patchwork.js";

/** Gerrit, GitHub and Patchwork, holding `tree`'s master, with the settings that send them a test site's list. */
export async function reviewServices(tree) {
  const gerrit = await new GerritStandIn().start();
  const github = await new GitHubStandIn().start();
  const patchwork = await new PatchworkStandIn().start();
  for (const repository of [gerrit.project.repository, github.repository]) {
    repository.git("pull", "--quiet", tree.path, "master");
  }
  const lists = ["demo"];
  const project = { project: "kernel/linux", branches: ["master"] };
  const watching = { interval: "1s" };
  const settings = {
    gerrit: gerrit.settings({ ...watching, watch: [project], push: { ...project, lists } }),
    github: github.settings("app", {
      ...watching,
      watch: [{ repository: "example/linux", branches: ["master"] }],
      push: { repository: "example/linux", lists },
    }),
    patchwork: [patchwork.settings({ lists })],
  };
  return { gerrit, github, patchwork, settings };
}
