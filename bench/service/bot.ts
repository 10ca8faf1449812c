import { mkdirSync } from "node:fs";
import { join } from "node:path";
import { freePort } from "../../demo/dovecot.js";
import { Site } from "../../demo/site.js";
import { makeTree, type Posting, Traffic } from "./traffic.js";

const UNLIMITED = 1_000_000;

export interface Bot {
  site: Site;
  traffic: Traffic;
  tree: string;
  /** It stays the same when the coordinator restarts. */
  url: string;
  deliver(...postings: Posting[]): Promise<void>;
}

/** A site that tests `Traffic` and mails every verdict. Its files go into `folder`. `branches` are further ones of its tree. */
export async function openBot(
  folder: string,
  {
    testing,
    branches = [],
    ...settings
  }: { testing?: object; branches?: object[] } & Record<string, unknown> = {},
): Promise<Bot> {
  mkdirSync(folder, { recursive: true });
  const { path, base, rules } = makeTree(folder);
  const port = await freePort();
  const site = await Site.open(path, {
    web: { port },
    stateDirectory: join(folder, "state"),
    cacheDirectory: join(folder, "cache"),
    trees: [
      {
        name: "linux",
        path,
        branches: ["master", ...branches],
        ...(branches.length > 0 && { fetchEvery: "500ms" }),
      },
    ],
    testing: { only: ["kunit", "script"], rules: [rules], ...testing },
    manners: { caps: { day: UNLIMITED }, breaker: { series: UNLIMITED } },
    ...settings,
  });
  return {
    site,
    traffic: new Traffic(base),
    tree: path,
    url: `http://127.0.0.1:${port}`,
    async deliver(...postings): Promise<void> {
      for (const mail of postings.flatMap(({ mails }) => mails)) await site.dovecot.deliver(mail);
    },
  };
}
