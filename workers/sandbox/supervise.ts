import { type ChildProcess, spawn } from "node:child_process";
import type { Readable } from "node:stream";
import { openCommandCgroup } from "./cgroup.js";
import { LimitExceeded, type Limits, OutOfTime } from "./limits.js";
import type { ProcessSample } from "./process-tree.js";
import { startWatchdog } from "./watchdog.js";

/**
 * The first process of every command. It kills the command when descriptor 3 closes, which also happens when
 * the bot is killed. Output goes through a true pipe, since `/dev/stdout` cannot be opened on Node's socket.
 */
const INIT = `
exec 4> >(exec cat 3<&-) 2>/dev/null; relay=$!
set -m; "$@" >&4 2>&4 3<&- 4>&- & child=$!; set +m
exec 4>&- >/dev/null
{ read -r <&3; kill -KILL -- -$child 0; } &
wait $child; status=$?
kill -KILL -- -$child
{ sleep 10; kill $relay; } 3<&- &
wait $relay
exit $status`;

const MAX_TIMER_SECONDS = 2 ** 21;

export interface CommandOptions {
  env?: Record<string, string>;
  input?: string | Buffer | Readable;
  /** Takes the output as it comes, in place of `Exit.output`. */
  onOutput?(chunk: Buffer): void;
  /** Called twice a second with the command's processes. Returning "stop" ends it without an error. */
  onSample?(processes: ProcessSample[]): "stop" | undefined;
  devices?: string[];
  folders?: string[];
}

export interface Exit {
  status: number;
  /** Standard output and standard error together. */
  output: string;
}

export interface Supervision extends CommandOptions {
  /** The words that start the sandbox, if there is one. */
  prefix: string[];
  cwd: string;
  limits: Limits;
  writesTo: string | undefined;
  seconds: number;
  signal: AbortSignal;
}

/** Runs a command to its end. Settles only when none of its processes is left. */
export function supervise(command: string[], options: Supervision): Promise<Exit> {
  const { prefix, limits, signal, input } = options;
  signal.throwIfAborted();
  if (options.seconds <= 0) throw new OutOfTime();
  const cgroup = openCommandCgroup(limits);
  const [program = "", ...args] = [
    ...(cgroup?.prefix ?? []),
    ...prefix,
    "bash",
    "--norc",
    "-c",
    INIT,
    "init",
    ...command,
  ];
  const child = spawn(program, args, {
    cwd: options.cwd,
    env: options.env,
    detached: true,
    stdio: ["pipe", "pipe", "pipe", "pipe"],
  });
  const chunks: Buffer[] = [];
  let outputBytes = 0;
  let sandboxError = "";
  let failure: unknown;

  const cutLifeline = (): void => void child.stdio[3]?.destroy();
  const stop = (reason?: unknown): void => {
    failure ??= reason;
    cutLifeline();
    if (prefix.length > 0) killGroup(child);
  };
  const abort = (): void => stop(signal.reason);
  const timer = setTimeout(() => stop(new OutOfTime()), Math.min(options.seconds, MAX_TIMER_SECONDS) * 1000);
  const stopWatchdog = startWatchdog({
    pid: child.pid ?? -1,
    limits,
    cgroup,
    folder: options.writesTo,
    onSample: (processes) => options.onSample?.(processes) === "stop" && stop(),
    onBreach: (limit) => stop(new LimitExceeded(limit, limits)),
  });
  signal.addEventListener("abort", abort);

  // A command need not read its input.
  child.stdin.on("error", () => {});
  if (typeof input === "object" && "pipe" in input) input.pipe(child.stdin);
  else child.stdin.end(input);
  child.stdout.on("data", (chunk: Buffer) => {
    outputBytes += chunk.length;
    if (outputBytes > limits.outputBytes) stop(new LimitExceeded("outputBytes", limits));
    else if (options.onOutput) options.onOutput(chunk);
    else chunks.push(chunk);
  });
  child.stderr.on("data", (chunk: Buffer) => {
    sandboxError = `${sandboxError}${chunk}`.slice(0, 1000);
  });
  child.on("error", stop).on("exit", cutLifeline);

  return new Promise((resolve, reject) => {
    child.on("close", (status) => {
      clearTimeout(timer);
      stopWatchdog();
      signal.removeEventListener("abort", abort);
      if (failure) reject(failure);
      else if (sandboxError && outputBytes === 0)
        reject(new Error(`the sandbox failed: ${sandboxError.trim()}`));
      else resolve({ status: status ?? 137, output: Buffer.concat(chunks).toString() });
    });
  });
}

/** Killed alone while it starts, bubblewrap leaves a child that waits for it forever and holds the output open. */
function killGroup({ pid, exitCode, signalCode }: ChildProcess): void {
  // Until its leader has been reaped, the group exists and its number is nobody else's.
  if (pid !== undefined && exitCode === null && signalCode === null) process.kill(-pid, "SIGKILL");
}
