import { execFileSync } from "node:child_process";
import { cpSync, mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { stringify } from "yaml";
import { LIST_ADDRESS, LIST_HEADER } from "../../demo/site.js";
import { PACKAGE_ROOT } from "../../src/model/package-root.js";
import type { Verdict } from "../../src/model/report.js";

const SCRIPT = "tools/probe/test.sh";

/** A series as the list delivers it, and the verdict that it must get. */
export interface Posting {
  /** Its sender, who sends nothing else and so identifies the reply. */
  author: string;
  mails: string[];
  verdict: Verdict;
}

export type Random = () => number;

/** A linear congruential generator: the same seed gives the same numbers from 0 to 1. */
export function seededRandom(seed: number): Random {
  let state = Math.imul(seed, 0x9e3779b1);
  return (): number => {
    state = (Math.imul(state, 1_664_525) + 1_013_904_223) >>> 0;
    return state / 2 ** 32;
  };
}

/** Makes the stand-in tree, and rules under which a script that a series adds to it is run as a test. */
export function makeTree(folder: string): { path: string; base: string; rules: string } {
  const [path, rules] = [join(folder, "linux"), join(folder, "rules")];
  cpSync(join(PACKAGE_ROOT, "test/fixtures/standin"), path, { recursive: true });
  const env = { PATH: process.env.PATH, GIT_CONFIG_GLOBAL: "/dev/null" };
  const git = (...args: string[]): string => execFileSync("git", args, { cwd: path, env }).toString().trim();
  git("init", "--quiet", "--initial-branch=master");
  git("add", "--all");
  git("-c", "user.name=Sample", "-c", "user.email=sample@example.org", "commit", "-qm", "Linux stand-in");
  mkdirSync(rules);
  const probe = { paths: [SCRIPT], interpreter: "sh", file: SCRIPT };
  writeFileSync(join(rules, "checks.yaml"), stringify({ scripts: { probe } }));
  return { path, base: git("rev-parse", "HEAD"), rules };
}

function newFile(path: string, line: string): string {
  const header = `diff --git a/${path} b/${path}\nnew file mode 100644\n--- /dev/null\n+++ b/${path}`;
  return `${header}\n@@ -0,0 +1 @@\n+${line}\n`;
}

function newReturn(path: string, line: number, old: string, replacement: string): string {
  const header = `diff --git a/${path} b/${path}\n--- a/${path}\n+++ b/${path}`;
  return `${header}\n@@ -${line - 1},3 +${line - 1},3 @@\n {\n-\treturn ${old};\n+\treturn ${replacement};\n }\n`;
}

interface Kind {
  /** How many of each 100 series. */
  share: number;
  verdict: Verdict;
  diffs(mark: string): string[];
}

const doubleByAdding = (mark: string): string => newReturn("lib/math.c", 10, "a * 2", `a + a /* ${mark} */`);

const KINDS = {
  boots: { share: 1, verdict: "pass", diffs: (mark): string[] => [doubleByAdding(mark)] },
  breaksTest: {
    share: 1,
    verdict: "fail",
    diffs: (mark): string[] => [doubleByAdding(mark), newReturn("lib/math.c", 5, "a + b", "a - b")],
  },
  breaksBuild: {
    share: 1,
    verdict: "fail",
    diffs: (mark): string[] => [newReturn("lib/spare.c", 5, "0", `no_${mark}`)],
  },
  conflicts: {
    share: 4,
    verdict: "not-applied",
    diffs: (mark): string[] => [newReturn("lib/spare.c", 5, mark, "1")],
  },
  documents: {
    share: 43,
    verdict: "skipped",
    diffs: (mark): string[] => [newFile(`Documentation/${mark}.rst`, mark)],
  },
  // The cheapest that goes through the queue, a worker and the sandbox.
  script: { share: 50, verdict: "pass", diffs: (mark): string[] => [newFile(SCRIPT, `echo ${mark}`)] },
} satisfies Record<string, Kind>;

/** Writes series against the stand-in tree, each from a sender of its own. */
export class Traffic {
  #count = 0;

  constructor(private readonly base: string) {}

  /** The usual mix, shuffled. `count` is a multiple of 100. */
  mix(count: number, random: Random): Posting[] {
    return Object.values<Kind>(KINDS)
      .flatMap((kind) =>
        Array.from({ length: (kind.share * count) / 100 }, () => ({ kind, place: random() })),
      )
      .sort((one, other) => one.place - other.place)
      .map(({ kind }) => this.#post(kind));
  }

  one(kind: keyof typeof KINDS): Posting {
    return this.#post(KINDS[kind]);
  }

  /** A series that has this line of shell run in the sandbox. */
  running(line: string, verdict: Verdict = "pass"): Posting {
    return this.#post({ verdict, diffs: (mark): string[] => [newFile(SCRIPT, `${line} # ${mark}`)] });
  }

  #post({ verdict, diffs }: Omit<Kind, "share">): Posting {
    const mark = `s${++this.#count}`;
    const author = `${mark}@example.org`;
    const mails = diffs(mark).map((diff, index, { length }) =>
      [
        `From: Sample Contributor <${author}>`,
        `To: ${LIST_ADDRESS}`,
        LIST_HEADER,
        `Date: ${new Date().toUTCString()}`,
        `Subject: [PATCH ${index + 1}/${length}] lib: step ${index + 1} of ${mark}`,
        `Message-ID: <${mark}-${index + 1}@example.org>`,
        ...(index > 0 ? [`In-Reply-To: <${mark}-1@example.org>`] : []),
        `\nSigned-off-by: Sample Contributor <${author}>\n---`,
        diff,
        ...(index === 0 ? [`base-commit: ${this.base}\n`] : []),
      ].join("\n"),
    );
    return { author, mails, verdict };
  }
}
