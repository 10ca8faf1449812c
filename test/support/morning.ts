import { Git } from "../../src/git/git.js";
import { storeSeries } from "./filled-store.js";
import { aSeries } from "./mailed-series.js";
import { TestRepository } from "./repository.js";

const MAINTAINERS = `SORTING
M:	Sam Sorter <Sam@example.org>
F:	lib/
X:	lib/crypto/

MEMORY
M:	Mel Memory <mel@example.org>
R:	sam@example.org
F:	mm/

NETWORKING [GENERAL]
M:	Nat Net <nat@example.org>
N:	net
`;

export const TREES = [{ name: "linux", url: "https://example.org/linux.git", branches: ["master"] }];

/** The bot's repository with TREES fetched. A later commit, as a series would be, gives all files to a stranger. */
export function fetchedTrees() {
  const repository = new TestRepository();
  repository.git("update-ref", "refs/upstream/linux/master", repository.commit("Linux", { MAINTAINERS }));
  repository.commit("Take over", { MAINTAINERS: "ALL\nM:	stranger@example.org\nF:	*/\n" });
  return new Git(repository.path);
}

/** Stores a series whose title is its name. With a null report it is still being tested. */
export function tested(database, name: string, report: object | null = {}, { at, draft, ...fields } = {}) {
  const series = aSeries({ name, title: name, ...fields });
  return storeSeries(database, series, { report, at, draft, path: fields.path }).id;
}
