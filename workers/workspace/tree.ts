import type { Mount } from "../sandbox/bubblewrap.js";
import type { Sandbox } from "../sandbox/sandbox.js";
import type { CommandOptions, Exit } from "../sandbox/supervise.js";
import type { Budget } from "./budget.js";

/** Inside the source tree, so that Kbuild records relative paths. */
export const BUILD_FOLDER = ".build";

export interface TreeContext {
  sandbox: Sandbox;
  budget: Budget;
  signal: AbortSignal;
}

/**
 * A commit's files with whatever was built from them. It is writable only while `Workbench.derive` fills it.
 * The host never reads its files directly, since a build can leave links and FIFOs anywhere.
 */
export class Tree {
  constructor(
    private readonly context: TreeContext,
    readonly commit: string,
    /** The kind of build that it holds. */
    readonly family: string,
    readonly mount: Mount,
  ) {}

  /** The tree's path as commands see it. They start there. */
  get root(): string {
    return this.context.sandbox.rootOf(this.mount);
  }

  /** The same tree with a folder beside it, and that folder's path as commands see it. */
  withFolder(exported: string): { tree: Tree; path: string } {
    const mount = { ...this.mount, exported };
    const tree = new Tree(this.context, this.commit, this.family, mount);
    return { tree, path: this.context.sandbox.exportOf(mount) };
  }

  /** Throws OutOfTime or LimitExceeded, but not for a non-zero exit. */
  run(command: string[], options: CommandOptions = {}): Promise<Exit> {
    const { sandbox, budget, signal } = this.context;
    return sandbox.run(this.mount, command, { ...options, seconds: budget.remaining(), signal });
  }

  /** Runs a shell script of the bot's own, which must succeed. Pass all else as `args` or as input. */
  async shell(script: string, args: string[] = [], options: CommandOptions = {}): Promise<string> {
    const { status, output } = await this.run(["bash", "-ec", script, "sh", ...args], options);
    if (status !== 0)
      throw new Error(`a workspace step failed with status ${status}: ${output.trim().slice(-500)}`);
    return output;
  }

  /** Null unless it is a regular file. */
  async readFile(path: string): Promise<string | null> {
    const { status, output } = await this.run(["sh", "-c", 'test -f "$0" && cat -- "$0"', path]);
    return status === 0 ? output : null;
  }
}
