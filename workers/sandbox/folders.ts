import { execFile } from "node:child_process";
import { promisify } from "node:util";

/** Runs one of the host's own tools. Never for anything that a patch can change. */
export const runOnHost = promisify(execFile);

/** Follows no link, and copes with folders that a build closed to their owner. */
export async function removeFolder(path: string): Promise<void> {
  const script =
    'rm -rf "$0" 2>/dev/null || { find "$0" -type d ! -perm -700 -exec chmod u+rwx {} \\; ; rm -rf "$0"; }';
  await runOnHost("sh", ["-c", script, path]);
}

/** Counts what it can read: files come and go while a build runs. */
export async function diskUsage(path: string): Promise<number> {
  const { stdout } = await runOnHost("du", ["-sB1", path]).catch((error: { stdout?: string }) => error);
  return Number.parseInt(stdout ?? "", 10) || 0;
}
