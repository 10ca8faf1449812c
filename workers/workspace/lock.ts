import { spawn } from "node:child_process";
import { once } from "node:events";
import { closeSync, openSync } from "node:fs";

export type Release = () => void;

interface LockOptions {
  shared?: boolean;
  signal?: AbortSignal;
}

/** Waits for an flock(2) on the file. The kernel frees it if this process dies. */
export async function lock(path: string, options: LockOptions = {}): Promise<Release> {
  const release = await acquire(path, [options.shared ? "--shared" : "--exclusive"], options.signal);
  if (!release) throw new Error(`cannot lock ${path}`);
  return release;
}

/** Null when somebody holds it. */
export function tryLock(path: string): Promise<Release | null> {
  return acquire(path, ["--exclusive", "--nonblock"]);
}

/** Node has no flock, but a lock that a child takes on our descriptor stays ours after the child exits. */
async function acquire(path: string, flags: string[], signal?: AbortSignal): Promise<Release | null> {
  const descriptor = openSync(path, "a");
  let status: unknown;
  try {
    [status] = await once(
      spawn("flock", [...flags, "0"], { stdio: [descriptor, "ignore", "ignore"], signal }),
      "exit",
    );
  } finally {
    if (status !== 0) closeSync(descriptor);
  }
  return status === 0 ? (): void => closeSync(descriptor) : null;
}
