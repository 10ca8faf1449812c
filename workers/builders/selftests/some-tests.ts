import { posix } from "node:path";
import { type Runner, SELFTESTS } from "../../../src/plan/kselftest/task.js";
import type { Tree } from "../../workspace/tree.js";

/** The sources of the tests that are to be built, and a way to find all that they need at a commit. */
export interface SomeTests {
  sources: string[];
  at(commit: string): { neededFor(sources: string[], makefile: string): Promise<string[]> };
}

const ASIDE = ".aside";

/**
 * BPF's makefile builds whatever its wildcards find, hundreds of programs in three or four flavours.
 * So the sources that are not on standard input stand aside while it runs. One test stays in any case.
 */
const SET_ASIDE = `
cd "$1"; tests=$2; shift; sort >"$TMPDIR/kept"
grep -q "^\${tests%%[*]*}" "$TMPDIR/kept" || ls -Sr $tests | head -1 | sort -o "$TMPDIR/kept" - "$TMPDIR/kept"
cmp -s "$TMPDIR/kept" .kept || { cp "$TMPDIR/kept" .kept; rm -f "\${tests%/*}/tests.h"; }
for glob; do
  folder=$(dirname "$glob"); mkdir -p "${ASIDE}/$folder"
  ls $glob | grep '[.]c$' | sort | comm -23 - .kept | xargs -r mv -t "${ASIDE}/$folder"
done`;

const PUT_BACK = `cd "$1/${ASIDE}"; for folder in *; do find "$folder" -type f -exec mv -t "../$folder" {} +; done; rm -r ../${ASIDE}`;

/** Any run of make would build all the rest. The list of programs is on standard input. */
const INSTALL = `
mkdir -p "$2/$3"; cd "$1"
find -L . -maxdepth 1 -type f \\( -perm -u+x -o -name '*.bpf.o' -o -name '*.so' -o -name '*.sh' -o -name '*.py' \\) \\
  -exec cp -t "$2/$3" {} +
cp progs/btf_dump_test_case_*.c "$2/$3" 2>/dev/null || true
cat >"$2/kselftest-list.txt"`;

/** Builds only some tests of a collection whose runner is linked from hundreds. */
export class PartialBuild {
  private readonly folder: string;

  constructor(
    private readonly collection: string,
    private readonly runners: Record<string, Runner>,
    private readonly tests: SomeTests,
  ) {
    this.folder = `${SELFTESTS}/${collection}`;
  }

  /** Runs make as often as it takes, and gives all that it printed. */
  async make(draft: Tree, chosen: string[], make: (args: string[]) => Promise<string>): Promise<string> {
    const makefile = (await draft.readFile(`${this.folder}/Makefile`)) ?? "";
    // What the makefile names in its lists and dependencies must be there. Flags for a file do not need it.
    const lists = makefile.replace(/^\S+-CFLAGS.*|^\$\(OUTPUT\)\/bench.*(\\\n.*)*/gm, "");
    const needed = await this.tests.at(draft.commit).neededFor(chosen, lists);
    const own = (paths: string[]): string[] =>
      paths
        .filter((path) => path.startsWith(`${this.folder}/`))
        .map((path) => posix.relative(this.folder, path));
    const kept = own(needed);
    const globs = Object.values(this.runners).flatMap(({ files = "", uses }) => [files, ...uses]);
    const inFolders = globs.filter((glob) => glob.includes("/"));
    await draft.shell(SET_ASIDE, [this.folder, ...inFolders], { input: `${kept.join("\n")}\n` });

    const common = ["-C", this.folder, `OUTPUT=${draft.root}/${this.folder}`, "TRUNNER_EXTRA_FILES="];
    const runners = Object.keys(this.runners);
    const others = await this.#furtherGoals(
      draft,
      own(chosen.filter((path) => needed.includes(path))),
      makefile,
    );
    let output = "";
    for (const goals of [runners, others].filter((some) => some.length > 0))
      output += await make([...common, ...goals.map((goal) => `${draft.root}/${this.folder}/${goal}`)]);
    await draft.shell(PUT_BACK, [this.folder]);
    return output;
  }

  async install(draft: Tree, destination: string): Promise<void> {
    const programs = listedIn((await draft.readFile(`${this.folder}/Makefile`)) ?? "", /TEST_(GEN_)?PROGS/);
    const input = programs.map((name) => `${this.collection}:${name}\n`).join("");
    await draft.shell(INSTALL, [this.folder, destination, this.collection], { input });
  }

  /** The programs that the chosen sources are or start, and the objects of those that are neither. */
  async #furtherGoals(draft: Tree, chosen: string[], makefile: string): Promise<string[]> {
    const programs = listedIn(makefile, /TEST_GEN_\w+/).filter((name) => !name.includes("."));
    const started = await draft.shell(
      `cd "$1"; shift; grep -shoE '[.]/[A-Za-z0-9_-]+' "$@" </dev/null || true`,
      [this.folder, ...chosen],
    );
    const goals = chosen.flatMap((file) => {
      const [, folder = "", stem = ""] = /^(?:(.*)\/)?([^/]+)\.c$/.exec(file) ?? [];
      if (programs.includes(stem) && folder === "") return stem;
      if (folder === "verifier") return "test_verifier";
      if (folder === "map_tests") return "test_maps";
      return stem && ["", "benchs"].includes(folder) ? `${stem}.o` : [];
    });
    const helpers = programs.filter((name) => started.split("\n").includes(`./${name}`));
    return [...new Set([...goals, ...helpers])].filter((goal) => !Object.hasOwn(this.runners, goal));
  }
}

/** The plain names that a makefile assigns to some variables. */
function listedIn(makefile: string, variables: RegExp): string[] {
  const lines =
    makefile.replaceAll("\\\n", " ").match(new RegExp(`^${variables.source}\\s*[+:]?=.*`, "gm")) ?? [];
  return lines.flatMap((line) => line.split(/\s+/)).filter((word) => /^[a-z][\w.-]*$/.test(word));
}
