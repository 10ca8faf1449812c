import { randomUUID } from "node:crypto";
import { existsSync } from "node:fs";
import { readFile, rename, stat, writeFile } from "node:fs/promises";
import { homedir } from "node:os";
import { join, resolve } from "node:path";
import type { Readable } from "node:stream";
import { hasCode, messageOf, UsageError } from "../../model/errors.js";
import { shellWord } from "../../model/text.js";
import { Git, GitError, type GitOptions } from "../git.js";

/** Somebody's own repository, which the bot only reads. */
export class LocalRepository extends Git {
  constructor(
    directory: string,
    readonly gitDirectory: string,
    /** Holds the objects. It is another folder than the git directory in a linked worktree. */
    readonly commonDirectory: string,
    /** Whether `directory` is the top of a work tree. */
    readonly hasWorkTree: boolean,
  ) {
    super(directory);
  }

  /** Whether somebody commits here, as nobody does in a mirror or a repository that is pushed to. */
  async isCheckout(): Promise<boolean> {
    if (this.hasWorkTree || existsSync(join(this.commonDirectory, "worktrees"))) return true;
    return (await this.attempt(["config", "--type=bool", "core.bare"])) !== "true";
  }

  override text(args: string[], options: GitOptions = {}): Promise<string> {
    return super.text(args, this.pinned(options));
  }

  override stream(args: string[], options: GitOptions = {}): { output: Readable; done: Promise<void> } {
    return super.stream(args, this.pinned(options));
  }

  /** Git does not ask again who owns a directory that it is given by name. */
  private pinned(options: GitOptions): GitOptions {
    return { ...options, env: { GIT_DIR: this.gitDirectory, GIT_OPTIONAL_LOCKS: "0", ...options.env } };
  }
}

const REV_PARSE = [
  "rev-parse",
  "--path-format=absolute",
  "--git-dir",
  "--git-common-dir",
  "--show-object-format",
  "--is-inside-work-tree",
  "--show-cdup",
];

/** The repository at or above `path`, if the user's own git would open it. */
export async function locateRepository(path: string): Promise<LocalRepository> {
  const directory = resolve(path);
  const found = await stat(directory).catch((error: unknown) => {
    if (hasCode(error, "ENOENT", "ENOTDIR")) throw new UsageError(`the tree ${path} does not exist`);
    throw new UsageError(`cannot read the tree ${path}: ${messageOf(error)}`);
  });
  if (!found.isDirectory()) throw new UsageError(`the tree ${path} is a file, not a git repository`);

  let refusal = "";
  for (const env of userConfigurations()) {
    try {
      const answer = (await new Git(directory).bytes(REV_PARSE, { env })).toString();
      const [gitDirectory = "", commonDirectory = "", format, inside, up = ""] = answer.split("\n");
      if (format !== "sha1") throw new UsageError(`${path} has ${format} ids, and kernel trees have sha1`);
      return new LocalRepository(resolve(directory, up), gitDirectory, commonDirectory, inside === "true");
    } catch (error) {
      if (hasCode(error, "EACCES")) throw new UsageError(`cannot read the tree ${path}: permission denied`);
      if (hasCode(error, "ENOENT")) throw new UsageError("git is not installed (apt-get install git)");
      if (!(error instanceof GitError)) throw error;
      refusal = error.stderr;
    }
  }
  throw new UsageError(explainRefusal(path, refusal));
}

/** The few settings of the user's that count, such as `safe.directory`, may stand in any of these. */
export function userConfigurations(): Record<string, string>[] {
  const own = Object.entries(process.env).filter(([name]) => /^(GIT_CONFIG_\w+|SUDO_UID)$/.test(name));
  const files = [
    join(homedir(), ".gitconfig"),
    join(process.env.XDG_CONFIG_HOME || join(homedir(), ".config"), "git/config"),
  ];
  return files.map((file) => ({
    GIT_CONFIG_NOSYSTEM: "0",
    GIT_CONFIG_GLOBAL: file,
    ...(Object.fromEntries(own) as Record<string, string>),
  }));
}

function explainRefusal(path: string, stderr: string): string {
  const foreign = /dubious ownership in repository at '(.*)'/.exec(stderr)?.[1];
  if (foreign) {
    const fix = `git config --global --add safe.directory ${shellWord(foreign)}`;
    return `the tree ${path} belongs to another user; if you trust it, run: ${fix}`;
  }
  if (stderr.includes("not a git repository")) return `the tree ${path} is not a git repository`;
  return `git cannot open the tree ${path}: ${stderr.trim()}`;
}

/** Lets the bare repository `git` read every object of `source` without a copy. */
export async function shareObjects(git: Git, source: LocalRepository): Promise<void> {
  await addLines(join(git.directory, "objects/info/alternates"), [join(source.commonDirectory, "objects")]);
  // Without the source's cut-off points, a walk through a shallow history ends in an error.
  const cuts = await readLines(join(source.commonDirectory, "shallow"));
  await addLines(join(git.directory, "shallow"), cuts);
}

async function addLines(file: string, lines: string[]): Promise<void> {
  // Another process may replace the file at the same moment, so look again after writing.
  for (;;) {
    const present = await readLines(file);
    if (lines.every((line) => present.includes(line))) return;
    const draft = `${file}.${randomUUID()}`;
    await writeFile(draft, `${[...new Set([...present, ...lines])].join("\n")}\n`);
    await rename(draft, file);
  }
}

export async function readLines(file: string): Promise<string[]> {
  try {
    return (await readFile(file, "utf8")).split("\n").filter(Boolean);
  } catch (error) {
    if (hasCode(error, "ENOENT")) return [];
    throw error;
  }
}
