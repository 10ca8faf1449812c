import { execFile } from "node:child_process";
import { join } from "node:path";
import { PACKAGE_ROOT } from "../../src/model/package-root.js";

export const CLI = join(PACKAGE_ROOT, "dist/src/cli/main.js");

/** Runs the built command line to its end. */
export function testedby(
  args: string[],
  options: { env?: object; cwd?: string; input?: string | Buffer } = {},
) {
  return new Promise<{ status: number | null; stdout: string; stderr: string }>((resolve) => {
    const settings = { env: { ...process.env, ...options.env }, cwd: options.cwd, maxBuffer: 2 ** 28 };
    const child = execFile(process.execPath, [CLI, ...args], settings, (_error, stdout, stderr) =>
      resolve({ status: child.exitCode, stdout, stderr }),
    );
    child.stdin?.on("error", () => {}).end(options.input);
  });
}
