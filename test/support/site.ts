import { onTestFinished } from "vitest";
import { LIST_HEADER, Site } from "../../demo/site.js";
import { scratchFolder } from "./scratch.js";

/** Real Dovecot and SMTP around `testedby serve`, testing KUnit alone on a stand-in tree. */
export async function testSite(tree, settings = {}, list = {}) {
  const trees = [{ name: "linux", path: tree.path, branches: ["master"], fetchEvery: "1s" }];
  const defaults = { trees, cacheDirectory: scratchFolder(), testing: { only: ["kunit"] } };
  const site = await Site.open(tree.path, { ...defaults, ...settings }, list);
  onTestFinished(() => site.close());
  return site;
}

/** A series as the list would deliver it, one patch for each `[subject, ...edits]`. `master` does not move. */
export function posted(tree, patches, ...options) {
  tree.git("checkout", "--quiet", "--detach", tree.base);
  for (const [subject, ...edits] of patches) tree.edit(subject, ...edits);
  return tree.mbox(tree.base, `--base=${tree.base}`, `--add-header=${LIST_HEADER}`, ...options).toString();
}

export function header(mail, name) {
  return new RegExp(`^${name}:\\s*(.*(?:\\n[ \\t].*)*)`, "im")
    .exec(mail.text ?? mail)?.[1]
    .replace(/\n/g, "");
}
