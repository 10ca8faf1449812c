import type { Git } from "./git.js";

/** One commit's files as text. Reads made in the same tick share one git process, and each is made once. */
export class SourceTree {
  private readonly texts = new Map<string, Promise<string | null>>();
  private blobs: Promise<Map<string, string>> | null = null;
  private batch: { paths: string[]; texts: Promise<(string | null)[]> } | null = null;

  constructor(
    readonly git: Git,
    readonly commit: string,
  ) {}

  /** Null where there is no such file. */
  read(path: string): Promise<string | null> {
    if (/[\n\r]|(^|\/)\.\.?\//.test(path)) return Promise.resolve(null);
    let text = this.texts.get(path);
    if (!text) {
      this.batch ??= this.openBatch();
      const index = this.batch.paths.push(path) - 1;
      text = this.batch.texts.then((texts) => texts[index] ?? null);
      this.texts.set(path, text);
    }
    return text;
  }

  async has(path: string): Promise<boolean> {
    return (await this.read(path)) !== null;
  }

  /** The paths of all Kconfig files and of all C files that are named like tests. */
  async landmarks(): Promise<string[]> {
    this.blobs ??= listLandmarks(this.git, this.commit);
    return [...(await this.blobs).keys()];
  }

  private openBatch(): { paths: string[]; texts: Promise<(string | null)[]> } {
    const paths: string[] = [];
    const texts = new Promise((resolve) => setImmediate(resolve)).then(async () => {
      this.batch = null;
      // Git finds a blob by its id about eight times as fast as by its path.
      const blobs = await this.blobs;
      return readBlobs(
        this.git,
        paths.map((path) => blobs?.get(path) ?? `${this.commit}:${path}`),
      );
    });
    return { paths, texts };
  }
}

async function readBlobs(git: Git, names: string[]): Promise<(string | null)[]> {
  const output = await git.bytes(["cat-file", "--batch", "--buffer"], { input: `${names.join("\n")}\n` });
  let offset = 0;
  return names.map(() => {
    const start = output.indexOf("\n", offset) + 1;
    const [, type, size] = /^[0-9a-f]+ (\w+) (\d+)\n$/.exec(output.toString("latin1", offset, start)) ?? [];
    offset = type ? start + Number(size) + 1 : start;
    return type === "blob" ? output.toString("utf8", start, offset - 1) : null;
  });
}

async function listLandmarks(git: Git, commit: string): Promise<Map<string, string>> {
  const emptyTree = "4b825dc642cb6eb9a060e54bf8d69288fbee4904";
  const patterns = ["*Kconfig*", "*test*.c", "*kunit*.c", ":!tools"];
  const listing = await git.bytes(["diff-tree", "-r", "-z", emptyTree, commit, "--", ...patterns], {
    env: { GIT_LITERAL_PATHSPECS: "0" },
  });
  const entries = listing.toString().matchAll(/ (\w+) A\0([^\0]+)\0/g);
  return new Map([...entries].map(([, blob = "", path = ""]) => [path, blob]));
}
