import { spawn } from "node:child_process";
import { PassThrough, type Readable } from "node:stream";
import { buffer } from "node:stream/consumers";
import { simpleGit } from "simple-git";

export class GitError extends Error {
  override name = "GitError";
  constructor(
    command: string,
    readonly status: number | null,
    readonly stderr: string,
  ) {
    super(`git ${command} failed: ${stderr.trim() || `exit status ${status}`}`);
  }
}

export interface GitOptions {
  /** An array is written one item to a line. */
  input?: Buffer | string | string[];
  /** Further variables, such as a private index. Secrets go here, never into arguments. */
  env?: Record<string, string>;
  signal?: AbortSignal;
}

interface StreamOptions extends GitOptions {
  /** Git is stopped, and fails, once it has run this long. */
  limitSeconds?: number;
}

/** A server can have git print without end. */
const MAX_STDERR = 1024 ** 2;

const PASSED_VARIABLES =
  /^(PATH|HOME|TMPDIR|SSH_AUTH_SOCK|GIT_SSH_COMMAND|GIT_SSL_CAINFO|SSL_CERT_(FILE|DIR)|(https?|all|no)_proxy)$/i;

/** A user's own settings must not change what a patch applies as, or what git prints. */
const PINNED_VARIABLES = {
  LC_ALL: "C",
  GIT_CONFIG_GLOBAL: "/dev/null",
  GIT_CONFIG_NOSYSTEM: "1",
  GIT_LITERAL_PATHSPECS: "1",
  GIT_TERMINAL_PROMPT: "0",
};

/** The one way to run git. Every method takes an argument array and throws GitError on a non-zero exit. */
export class Git {
  constructor(readonly directory: string) {}

  /** Standard output as text, without its last newline. */
  async text(args: string[], options: GitOptions = {}): Promise<string> {
    const env = environment(options);
    let failure: GitError | undefined;
    const output = await simpleGit({
      baseDir: this.directory,
      allowEnvironment: Object.keys(env),
      completion: { onClose: true, onExit: false },
      ...(options.signal && { abort: options.signal }),
      // simple-git leaves standard input open for an empty string.
      input: () => (options.input === undefined ? undefined : bytesOf(options.input)),
      // simple-git alone takes a non-zero exit with nothing on standard error for success.
      errors: (error, { exitCode, stdErr }) => {
        if (exitCode === 0 || options.signal?.aborted) return error;
        failure = new GitError(args[0] ?? "", exitCode, Buffer.concat(stdErr).toString());
        return failure;
      },
    })
      .env(env)
      .raw(args)
      .catch((error: unknown) => Promise.reject(failure ?? error));
    return output.replace(/\n$/, "");
  }

  /** Like `text`, for a question that git answers with "no" by failing. */
  async attempt(args: string[], options: GitOptions = {}): Promise<string | null> {
    try {
      return (await this.bytes(args, options)).toString().replace(/\n$/, "");
    } catch (error) {
      if (error instanceof GitError) return null;
      throw error;
    }
  }

  /** Standard output untouched. Also for commands that print nothing, after which simple-git waits 50 ms. */
  async bytes(args: string[], options: StreamOptions = {}): Promise<Buffer> {
    const { output, done } = this.stream(args, options);
    return (await Promise.all([buffer(output), done]))[0];
  }

  /** For output too large to hold. `done` settles when git exits. */
  stream(args: string[], options: StreamOptions = {}): { output: Readable; done: Promise<void> } {
    const child = spawn("git", args, {
      cwd: this.directory,
      env: environment(options),
      signal: options.signal,
      timeout: options.limitSeconds && options.limitSeconds * 1000,
    });
    // Git may exit before it has read its input; the exit status says why.
    child.stdin.on("error", () => {}).end(bytesOf(options.input ?? ""));
    const [command = ""] = args;
    let stderr = "";
    child.stderr.on("data", (chunk: Buffer) => {
      if (stderr.length < MAX_STDERR) stderr += chunk.toString();
    });
    const done = new Promise<void>((resolve, reject) => {
      child.on("error", reject);
      // A helper that git leaves behind may hold its pipes open.
      child.on("exit", (status) => {
        if (child.killed)
          reject(new GitError(command, status, `it took more than ${options.limitSeconds} s`));
      });
      child.on("close", (status) =>
        status === 0 ? resolve() : reject(new GitError(command, status, stderr)),
      );
    });
    // Node drops the unread output of a child that has exited.
    return { output: child.stdout.pipe(new PassThrough()), done };
  }

  /** The commit that a ref or an id names, or null. */
  resolve(revision: string): Promise<string | null> {
    return this.attempt(["rev-parse", "--verify", "--quiet", "--end-of-options", `${revision}^{commit}`]);
  }

  /** A file's text at a commit, or null where there is no such file. */
  readFile(commit: string, path: string): Promise<string | null> {
    return this.attempt(["cat-file", "blob", `${commit}:${path}`]);
  }
}

function bytesOf(input: Buffer | string | string[]): Buffer {
  if (Array.isArray(input)) return Buffer.from(input.map((line) => `${line}\n`).join(""));
  return typeof input === "string" ? Buffer.from(input) : input;
}

function environment(options: GitOptions): Record<string, string> {
  const passed = Object.entries(process.env).filter(([name]) => PASSED_VARIABLES.test(name));
  return { ...(Object.fromEntries(passed) as Record<string, string>), ...PINNED_VARIABLES, ...options.env };
}
