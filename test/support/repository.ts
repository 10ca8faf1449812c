import { execFileSync } from "node:child_process";
import { mkdirSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { scratchFolder } from "./scratch.js";

const IDENTITY = {
  GIT_CONFIG_GLOBAL: "/dev/null",
  GIT_AUTHOR_NAME: "Sample Contributor",
  GIT_AUTHOR_EMAIL: "contributor@example.org",
  GIT_COMMITTER_NAME: "Sample Contributor",
  GIT_COMMITTER_EMAIL: "contributor@example.org",
};

/** File contents by path; null deletes. A text that starts with `#!` is executable. */
export type Files = Record<string, string | Buffer | null>;

/** A real git repository with a work tree, on the branch `master`. */
export class TestRepository {
  constructor(readonly path = scratchFolder()) {
    this.git("init", "--quiet", "--initial-branch=master");
  }

  git(...args: string[]) {
    return this.bytes(...args)
      .toString()
      .trim();
  }

  bytes(...args: string[]) {
    return execFileSync("git", args, {
      cwd: this.path,
      env: { ...process.env, ...IDENTITY },
      maxBuffer: 2 ** 28,
    });
  }

  commit(message: string, files: Files) {
    for (const [name, content] of Object.entries(files)) {
      const file = join(this.path, name);
      rmSync(file, { force: true });
      if (content === null) continue;
      mkdirSync(dirname(file), { recursive: true });
      writeFileSync(file, content, { mode: content.toString().startsWith("#!") ? 0o755 : 0o644 });
    }
    this.git("add", "--all", "--force");
    this.git("commit", "--quiet", "--allow-empty", "--signoff", "--message", message);
    return this.git("rev-parse", "HEAD");
  }

  /** Many commits on top of HEAD, each of which rewrites one document. */
  addNotes(count: number, file = "Documentation/notes.rst") {
    const head = this.git("rev-parse", "HEAD");
    const data = (text) => `data ${text.length}\n${text}\n`;
    const commits = Array.from({ length: count }, (_, number) => [
      "commit refs/notes-draft\ncommitter Sample Contributor <contributor@example.org> now\n",
      data(`docs: note ${number}`),
      number === 0 ? `from ${head}\n` : "",
      `M 644 inline ${file}\n${data(`Note ${number} after ${head}\n`)}`,
    ]);
    const input = commits.flat().join("");
    execFileSync("git", ["fast-import", "--quiet", "--force", "--date-format=now"], {
      cwd: this.path,
      input,
    });
    this.git("reset", "--quiet", "--hard", "refs/notes-draft");
  }

  /** Merges what `work` commits on a side branch that starts at `start`. */
  mergeSide(message: string, work: () => void, start = this.git("rev-list", "--max-parents=0", "HEAD")) {
    const head = this.git("rev-parse", "HEAD");
    this.git("reset", "--quiet", "--hard", start);
    work();
    const side = this.git("rev-parse", "HEAD");
    this.git("reset", "--quiet", "--hard", head);
    this.git("merge", "--quiet", "--no-ff", "--message", message, side);
    return this.git("rev-parse", "HEAD");
  }

  /** The commits after `base` as a threaded mbox. */
  mbox(base: string, ...options: string[]) {
    return this.bytes(
      "format-patch",
      "--stdout",
      "--thread",
      "--to=list@example.org",
      ...options,
      `${base}..HEAD`,
    );
  }
}
