import { execFile, execFileSync } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { PACKAGE_ROOT } from "../src/model/package-root.js";
import { Report } from "../src/model/report.js";

/** The file, the text in it, and what replaces that text. An empty text is the end of the file. */
export type Edit = [file: string, old: string, replacement: string];

/** Dates are fixed, so that a base that a benchmark makes is warm in the next run. */
export const IDENTITY: Record<string, string> = Object.fromEntries(
  ["AUTHOR", "COMMITTER"].flatMap((role) => [
    [`GIT_${role}_NAME`, "Benchmark"],
    [`GIT_${role}_EMAIL`, "benchmark@example.org"],
    [`GIT_${role}_DATE`, "@1 +0000"],
  ]),
);
const CLI = join(PACKAGE_ROOT, "dist/src/cli/main.js");
const MESSAGE = "lib: make a change\n\nA benchmark.\n\nSigned-off-by: Benchmark <benchmark@example.org>\n";

/** Commits on top of a kernel tree, in a repository that has no work tree and is removed on exit. */
export class Commits {
  readonly path = mkdtempSync(join(tmpdir(), "testedby-bench-"));
  readonly head: string;

  constructor(tree: string) {
    process.once("exit", () => rmSync(this.path, { recursive: true, force: true }));
    this.git(["clone", "--quiet", "--shared", "--no-checkout", resolve(tree), "."]);
    this.head = this.git(["rev-parse", "HEAD"]).trim();
  }

  git(args: string[], input = ""): string {
    const env = { ...process.env, ...IDENTITY };
    return execFileSync("git", ["-C", this.path, ...args], {
      env,
      input,
      encoding: "utf8",
      maxBuffer: 2 ** 26,
    });
  }

  /** One commit for each edit. */
  commit(base: string, edits: Edit[]): string {
    this.git(["read-tree", base]);
    return edits.reduce((parent, [file, old, replacement]) => {
      const text = this.git(["show", `${parent}:${file}`]);
      if (!text.includes(old)) throw new Error(`${file} is not as Linux 6.12 has it`);
      const edited = old ? text.replace(old, replacement) : text + replacement;
      const blob = this.git(["hash-object", "-w", "--stdin"], edited).trim();
      const mode = this.git(["ls-tree", "--format=%(objectmode)", parent, file]).trim();
      this.git(["update-index", "--cacheinfo", `${mode},${blob},${file}`]);
      return this.git(["commit-tree", "-p", parent, this.git(["write-tree"]).trim()], MESSAGE).trim();
    }, base);
  }

  /** Does for HEAD what an idle worker does. */
  warm(flags: string[]): void {
    execFileSync(process.execPath, [CLI, "warm", "--tree", this.path, ...flags], {
      stdio: ["ignore", "ignore", "inherit"],
    });
  }

  /** Runs `testedby check` on this repository. */
  async check(input: string, flags: string[], env: Record<string, string> = {}): Promise<Report> {
    const args = [CLI, "check", input, "--tree", this.path, "--json", ...flags];
    const output = await new Promise<string>((done) =>
      execFile(process.execPath, args, { env: { ...process.env, ...env } }, (_error, stdout) => done(stdout)),
    );
    return Report.parse(JSON.parse(output));
  }
}

export async function secondsFor(work: () => unknown): Promise<number> {
  const started = performance.now();
  await work();
  return (performance.now() - started) / 1000;
}
