import { execFileSync } from "node:child_process";
import type { Report } from "../../src/model/report.js";
import { testedby } from "./cli.js";
import { kernelTree } from "./kernel-tree.js";
import { scratchFolder } from "./scratch.js";

/** The file, the text in it, and what replaces that text. An empty text makes a new file. */
export type Edit = [file: string, old: string, replacement: string];

const IDENTITY = Object.fromEntries(
  ["AUTHOR", "COMMITTER"].flatMap((role) => [
    [`GIT_${role}_NAME`, "Sample Contributor"],
    [`GIT_${role}_EMAIL`, "contributor@example.org"],
  ]),
);

/** Commits on top of the real kernel, in a repository of the test's that has no work tree. */
export class KernelSeries {
  readonly path = scratchFolder();
  base: string;
  tip: string;

  constructor() {
    this.git(["clone", "--quiet", "--shared", "--no-checkout", kernelTree(), "."]);
    this.git(["read-tree", "HEAD"]);
    this.base = this.tip = this.git(["rev-parse", "HEAD"]).trim();
  }

  commit(subject: string, edits: Edit[], trailers = "") {
    for (const [file, old, replacement] of edits) {
      const text = old ? this.git(["show", `:${file}`]) : "";
      if (!text.includes(old)) throw new Error(`${file} does not hold ${JSON.stringify(old)}`);
      const blob = this.git(
        ["hash-object", "-w", "--stdin"],
        text.replace(old, () => replacement),
      ).trim();
      const mode = (text || replacement).startsWith("#!") ? "100755" : "100644";
      this.git(["update-index", "--add", "--cacheinfo", `${mode},${blob},${file}`]);
    }
    const signOff = "Signed-off-by: Sample Contributor <contributor@example.org>";
    const message = `${subject}\n\nThis is needed for the next change.\n\n${trailers}${signOff}\n`;
    this.tip = this.git(["commit-tree", this.git(["write-tree"]).trim(), "-p", this.tip], message).trim();
    return this;
  }

  /** Goes on from another commit, and gives the tip that it leaves. */
  startAt(commit: string) {
    const left = this.tip;
    this.git(["read-tree", commit]);
    this.tip = commit;
    return left;
  }

  merge(subject: string, other: string) {
    const tree = this.git(["merge-tree", "--write-tree", this.tip, other]).trim();
    this.startAt(this.git(["commit-tree", tree, "-p", this.tip, "-p", other], `${subject}\n`).trim());
    return this;
  }

  push(branch: string) {
    this.git(["update-ref", `refs/heads/${branch}`, this.tip]);
  }

  /** Makes the commits so far part of the base. */
  asBase() {
    this.base = this.tip;
    return this;
  }

  async check(...flags: string[]): Promise<Report> {
    const { stdout, stderr } = await testedby([
      "check",
      `${this.base}..${this.tip}`,
      "--tree",
      this.path,
      "--json",
      ...flags,
    ]);
    const report = JSON.parse(stdout || "{}");
    if (!report.verdict) throw new Error(stderr);
    return report;
  }

  private git(args: string[], input?: string) {
    const env = { ...process.env, ...IDENTITY, GIT_CONFIG_GLOBAL: "/dev/null" };
    return execFileSync("git", args, { cwd: this.path, env, input, encoding: "utf8", maxBuffer: 2 ** 26 });
  }
}
