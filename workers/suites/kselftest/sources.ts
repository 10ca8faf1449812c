import { posix } from "node:path";
import picomatch from "picomatch";
import { listFiles } from "../../../src/git/grep.js";
import type { SourceTree } from "../../../src/git/source-tree.js";
import { once } from "../../../src/model/once.js";
import { stemOf } from "../../../src/model/text.js";
import { type Runner, type RunSettings, SELFTESTS } from "../../../src/plan/kselftest/task.js";

/** A series names these, and they end up in a script. */
const PLAIN_PATH = /^\w[\w.+-]*(\/\w[\w.+-]*)*$/;

/** The text of a test, or of some that run together. Paths are from the top of the tree. */
export interface TestSource {
  path: string;
  text: string;
  /** The further sources that it names, where its runner's rule says which those can be. */
  uses: string[];
  /** Set for those of a runner, which the bot takes for a program of their own. */
  program?: RunnerProgram;
}

export interface RunnerProgram {
  /** As in `test_progs/kfunc_call`. */
  name: string;
  runner: string;
  arguments: string[];
  /** Those that the runner must be told. */
  tests: string[];
}

/** One collection's tests at one commit, as far as its sources tell. */
export class TestSources {
  private readonly folder: string;

  constructor(
    private readonly tree: SourceTree,
    collection: string,
    private readonly settings: Pick<RunSettings, "runners" | "inner">,
  ) {
    this.folder = `${SELFTESTS}/${collection}`;
  }

  /** From the collection's folder. */
  private readonly files = once(async (): Promise<string[]> => {
    const paths = await listFiles(this.tree.git, this.tree.commit, [this.folder]);
    return paths
      .filter((path) => !this.settings.inner.some((other) => path.startsWith(`${SELFTESTS}/${other}/`)))
      .map((path) => posix.relative(this.folder, path))
      .filter((file) => PLAIN_PATH.test(file));
  });

  /** Each runner's tests, without what they use. */
  readonly ofRunners = once(async (): Promise<TestSource[]> => {
    const each = Object.entries(this.settings.runners).map(([name, rule]) =>
      rule.files ? this.inFiles(name, rule, rule.files) : this.inRunner(name, rule),
    );
    return (await Promise.all(each)).flat();
  });

  /** Those, and every other program and script, each with the text of what it uses. */
  readonly all = once(async (): Promise<TestSource[]> => {
    const ofRunners = await this.ofRunners();
    const taken = new Set([...ofRunners.map(({ path }) => path), ...(await this.usable()).values()].flat());
    const others = (await this.files())
      .map((file) => `${this.folder}/${file}`)
      .filter((path) => /\.(c|sh|py)$/.test(path) && !taken.has(path))
      .map(async (path): Promise<TestSource> => ({ path, text: await this.read(path), uses: [] }));
    return Promise.all(
      [...ofRunners, ...(await Promise.all(others))].map(async (source) => {
        const uses = await this.usedBy(source.text);
        const texts = await Promise.all(
          uses.filter((path) => !path.endsWith(".h")).map((path) => this.read(path)),
        );
        return { ...source, uses, text: [source.text, ...texts].join("\n") };
      }),
    );
  });

  /** Those of some files that are there, with what they use and what a makefile names. */
  async neededFor(paths: string[], makefile: string): Promise<string[]> {
    const texts = await Promise.all(paths.map((path) => this.tree.read(path)));
    const present = paths.filter((_, index) => texts[index] !== null);
    return [...new Set([...present, ...(await this.usedBy([...texts, makefile].join("\n")))])];
  }

  /** The sources that a text names, and those that they name in turn. */
  private async usedBy(text: string): Promise<string[]> {
    const used = new Set(await this.namedIn(text));
    for (const path of used) for (const next of await this.namedInFile(path)) used.add(next);
    return [...used];
  }

  /** By stem. They are read in one go. */
  private readonly usable = once(async (): Promise<Map<string, string[]>> => {
    const globs = Object.values(this.settings.runners).flatMap(({ uses }) => uses);
    const files =
      globs.length > 0 ? (await this.files()).filter((file) => picomatch.isMatch(file, globs)) : [];
    const usable = new Map<string, string[]>();
    for (const file of files)
      usable.set(stemOf(file), [...(usable.get(stemOf(file)) ?? []), `${this.folder}/${file}`]);
    await Promise.all([...usable.values()].flat().map((path) => this.read(path)));
    return usable;
  });

  private readonly namedInFile = once(
    async (path: string): Promise<string[]> => this.namedIn(await this.read(path)),
  );

  /** By a file's name with any extension, or by a start to which a macro adds the rest. */
  private async namedIn(text: string): Promise<string[]> {
    const usable = await this.usable();
    if (usable.size === 0) return [];
    const stems = text.match(/\b[\w-]+(?=\.(?:[cho]|bpf\.o|\w*skel\.h)\b)/g) ?? [];
    const starts = [...new Set(text.match(/(?<=")\w{7,}_(?=" *#)/g))];
    const started = starts.flatMap((start) => [...usable.keys()].filter((stem) => stem.startsWith(start)));
    return [...new Set([...stems, ...started])].flatMap((stem) => usable.get(stem) ?? []);
  }

  private async inFiles(runner: string, rule: Runner, glob: string): Promise<TestSource[]> {
    const { base } = picomatch.scan(glob);
    const files = (await this.files()).filter((file) => picomatch.isMatch(file, glob));
    const sources = files.map(async (file): Promise<TestSource[]> => {
      const path = `${this.folder}/${file}`;
      const text = await this.read(path);
      const tests = rule.tests
        ? [...text.matchAll(new RegExp(rule.tests, "gm"))].map(([, name = ""]) => name)
        : [];
      const name = `${runner}/${posix.relative(base, file).replace(/\.\w+$/, "")}`;
      const program = { name, runner, arguments: filledIn(rule.arguments, { file }), tests };
      return rule.tests && tests.length === 0 ? [] : [{ path, text, uses: [], program }];
    });
    return (await Promise.all(sources)).flat();
  }

  /** A group's text is the shell function of its name with all that it comes to call, or else the lines that name it. */
  private async inRunner(runner: string, { each, arguments: template }: Runner): Promise<TestSource[]> {
    if (!each) return [];
    const path = `${this.folder}/${runner}`;
    const script = await this.read(path);
    const functions = new Map(
      script.split(/^(?=\w+\(\))/m).map((text) => [text.split("(", 1).join(), text.split("\n}", 1).join()]),
    );
    const sources = new Map<string, TestSource>();
    for (const { groups = {}, index } of script.matchAll(new RegExp(each, "gm"))) {
      const name = `${runner}/${groups.name}`;
      const body = functions.get(groups.name ?? "") ?? script.slice(index).split("\n", 1).join();
      const bodies = new Set([body]);
      for (const one of bodies)
        for (const word of one.match(/\w+/g) ?? []) bodies.add(functions.get(word) ?? body);
      const text = [sources.get(name)?.text ?? "", ...bodies].join("\n");
      const program = { name, runner, arguments: filledIn(template, groups), tests: [] };
      if (PLAIN_PATH.test(name)) sources.set(name, { path, text, uses: [], program });
    }
    return [...sources.values()];
  }

  private async read(path: string): Promise<string> {
    return (await this.tree.read(path)) ?? "";
  }
}

/** The arguments that make a runner run these tests alone. */
export function selecting(select: string[], tests: string[]): string[] {
  if (tests.length === 0) return [];
  return select.flatMap((word) =>
    word.includes("{test}") ? tests.flatMap((test) => filledIn([word], { test })) : word,
  );
}

function filledIn(words: string[], values: Record<string, string | undefined>): string[] {
  return words.map((word) => word.replace(/\{(\w+)\}/g, (_, name: string) => values[name] ?? ""));
}
