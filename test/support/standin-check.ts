import { beforeEach } from "vitest";
import type { Report } from "../../src/model/report.js";
import { testedby } from "./cli.js";
import { scratchFolder } from "./scratch.js";
import { StandinTree } from "./standin-tree.js";

/** A stand-in tree that is back at its base for each test, and `check` on what was committed since. */
export function standinCheck() {
  const tree = new StandinTree();
  const env = { XDG_CACHE_HOME: scratchFolder() };
  beforeEach(() => void tree.git("reset", "--quiet", "--hard", tree.base));

  async function check(base: string, ...flags: string[]) {
    const args = ["check", "-", "--tree", tree.path, "--base", base, "--json", ...flags];
    const { stdout, stderr, status } = await testedby(args, { env, input: tree.mbox(base) });
    const report: Report = JSON.parse(stdout);
    const blame = report.findings.map(({ kind, name, patch }) => `${kind} ${name} ${patch}`);
    return { ...report, blame, status, progress: stderr };
  }
  return { tree, env, check };
}
