import pLimit, { type LimitFunction } from "p-limit";
import type { Git } from "../../src/git/git.js";
import { type AppliedPatch, builtAs, isOnePatch } from "../../src/model/commit.js";
import { commitAt } from "../../src/model/subject.js";
import { printable } from "../../src/model/text.js";
import type { Exit } from "../sandbox/supervise.js";
import { sourceSnapshot } from "../workspace/snapshots.js";
import type { Tree } from "../workspace/tree.js";
import type { Workbench } from "../workspace/workbench.js";

/** For one run of a tool, so that one huge patch does not take the other checks' time. */
const TOOL_SECONDS = 120;
const TIMED_OUT = 124;

export interface NumberedPatch extends AppliedPatch {
  number: number;
  /** The commits that are built just before it, and with it. */
  parent: string;
  built: string;
}

export class MissingTool extends Error {
  override name = "MissingTool";
}

/** What every check is given. */
export class CheckContext {
  readonly git: Git;
  readonly patches: NumberedPatch[];
  /** Those whose message is there to be checked. */
  readonly signed: NumberedPatch[];
  readonly #limit: LimitFunction;
  #source: Promise<Tree> | undefined;

  constructor(readonly bench: Workbench) {
    this.git = bench.git;
    this.patches = bench.patches.map((patch, index) => ({
      ...patch,
      number: index + 1,
      parent: commitAt(bench.subject, index),
      built: builtAs(patch),
    }));
    this.signed = this.patches.filter(isOnePatch);
    this.#limit = pLimit(bench.cores);
  }

  tookTooLong(subject: string): void {
    this.bench.gap("stopped", subject, `${TOOL_SECONDS} s`);
  }

  requireProgram(program: string): void {
    const lacked = this.bench.lacks([program]);
    if (lacked) throw new MissingTool(lacked);
  }

  /** The first of `paths` that the base has, with its text. A series never supplies its own checker. */
  async requireScript(...paths: string[]): Promise<{ path: string; text: string }> {
    for (const path of paths) {
      const text = await this.git.readFile(this.bench.subject.trusted, path);
      // The text of a symbolic link is its target.
      if (text?.startsWith("#!")) return { path, text };
    }
    throw new MissingTool(`the base has no ${paths[0]}`);
  }

  async message(patch: NumberedPatch): Promise<string> {
    return (await this.git.bytes(["log", "-1", "--format=%B", patch.commit])).toString();
  }

  /** Names a file as it is after `step` patches. The name stays the same while no patch touches the file. */
  blobAt(step: number, path: string): string {
    const last = this.patches
      .slice(0, step)
      .findLast(({ changes }) => changes.some((one) => one.path === path));
    return `${last?.built ?? this.bench.subject.base}:${path}`;
  }

  /** The text of `commit:path`, or null. */
  readBlob(name: string): Promise<string | null> {
    return this.#limit(async () => {
      const text = await this.git.attempt(["cat-file", "blob", name]);
      return text === null ? null : `${text}\n`;
    });
  }

  /** The base's read-only tree. */
  source(): Promise<Tree> {
    this.#source ??= sourceSnapshot(this.bench);
    return this.#source;
  }

  /** Runs a shell script in the sandbox, by default in the base's tree. Null when it took too long. */
  run(script: string, args: string[], input: string | Buffer, tree?: Tree): Promise<Exit | null> {
    return this.#limit(async () => {
      const command = ["timeout", String(TOOL_SECONDS), "sh", "-c", script, "sh", ...args];
      const exit = await (tree ?? (await this.source())).run(command, { input });
      return exit.status === TIMED_OUT ? null : exit;
    });
  }

  /** `run` for a check that is worth nothing without this result. */
  async runToEnd(script: string, args: string[], input: string | Buffer, tree?: Tree): Promise<string> {
    const exit = await this.run(script, args, input, tree);
    if (!exit) throw new Error(`it took more than ${TOOL_SECONDS} s`);
    if (exit.status !== 0) throw toolFailure(exit);
    return exit.output;
  }
}

/** The error for a tool that ended without having checked anything. */
export function toolFailure({ status, output }: Exit): Error {
  const last = printable(output.trim().split("\n").at(-1) ?? "").slice(0, 200);
  return new Error(`it ended with status ${status}${last && ` (${last})`}`);
}
