import { type ChildProcessWithoutNullStreams, spawn } from "node:child_process";
import { EventEmitter, once } from "node:events";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { PACKAGE_ROOT } from "../src/model/package-root.js";

export type LogLine = { msg: string; level: string } & Record<string, unknown>;

/** A `testedby serve` or `testedby worker` process, with its log. */
export class Running extends EventEmitter<{ line: [LogLine] }> {
  readonly lines: LogLine[] = [];
  readonly child: ChildProcessWithoutNullStreams;
  /** Its exit status, or null when a signal killed it. */
  readonly exited: Promise<number | null>;
  stderr = "";

  constructor(args: string[], env: Record<string, string> = {}) {
    super();
    const cli = join(PACKAGE_ROOT, "dist/src/cli/main.js");
    this.child = spawn(process.execPath, [cli, ...args], { env: { ...process.env, ...env } });
    const kill = (): void => void this.child.kill("SIGKILL");
    process.setMaxListeners(0).once("exit", kill);
    this.exited = once(this.child, "close").then(([status]) => {
      process.off("exit", kill);
      return status;
    });
    this.child.stderr.on("data", (chunk: Buffer) => {
      this.stderr += chunk.toString();
    });
    createInterface(this.child.stdout).on("line", (text) => {
      // A kill can cut the last line short.
      if (!text.endsWith("}")) return;
      const line: LogLine = JSON.parse(text);
      this.lines.push(line);
      this.emit("line", line);
    });
  }

  /** The first line with this message. Rejects if the process ends without logging it. */
  async logged(message: string): Promise<LogLine> {
    for (let ended = false; ; ) {
      const line = this.lines.find(({ msg }) => msg === message);
      if (line) return line;
      if (ended) throw new Error(`testedby ended early: ${this.stderr.trim()}`);
      ended = await Promise.race([once(this, "line").then(() => false), this.exited.then(() => true)]);
    }
  }

  stop(signal: NodeJS.Signals = "SIGINT"): Promise<number | null> {
    this.child.kill(signal);
    return this.exited;
  }
}
