import { randomInt } from "node:crypto";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { LIST_ADDRESS, LIST_HEADER } from "../../demo/site.js";
import type { Commits, Edit } from "../commits.js";

/** Files of the default KUnit kernel that no rule maps to selftests. */
export const FILES = [
  ...["list_sort", "hexdump", "bitmap", "kstrtox", "uuid", "bsearch", "llist", "parser"],
  ...["string_helpers", "scatterlist", "kfifo", "rbtree", "idr", "errseq", "win_minmax", "timerqueue"],
].map((name) => `lib/${name}.c`);

export const BREAKS_A_TEST: Edit = [
  "lib/math/int_pow.c",
  "\twhile (exp) {\n",
  "\tif (!base)\n\t\treturn 1;\n\n\twhile (exp) {\n",
];

/** Adds code that neither the bot nor a compiler cache has seen. */
export function unseenChange(file: string): Edit {
  const number = randomInt(2 ** 30);
  const storage = file.endsWith(".h")
    ? ""
    : `\nstatic __used int sample_${number}(int value)\n{\n\treturn value + ${number};\n}\n`;
  return [file, "", storage || `#define SAMPLE_${number} 1\n`];
}

/** The same in a function that a suite runs. */
export function unseenStatement(): Edit {
  return ["lib/list_sort.c", "\t\tcount++;", `\t\tcount += ${randomInt(1, 2 ** 30)} > 0;`];
}

/** The path of an mbox with one patch for each edit. */
export function seriesOf(commits: Commits, edits: Edit[], base = commits.head): string {
  const tip = commits.commit(base, edits);
  const file = join(commits.path, `${tip}.mbox`);
  const options = [
    "--stdout",
    "--thread",
    `--base=${base}`,
    `--to=${LIST_ADDRESS}`,
    `--add-header=${LIST_HEADER}`,
  ];
  writeFileSync(file, commits.git(["format-patch", ...options, `${base}..${tip}`]));
  return file;
}
