import { cpSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { TestRepository } from "./repository.js";

/** The file, the text in it, and what replaces that text. */
export type Edit = [file: string, old: string, replacement: string];

/**
 * A tiny tree that the real worker builds with gcc and boots in under a second. Its suites are `math`
 * (`add_test`, `double_test`) and `text` (`length_test`), and no test covers `lib/spare.c`.
 */
export class StandinTree extends TestRepository {
  readonly base: string;

  constructor(path?: string) {
    super(path);
    cpSync(new URL("../fixtures/standin", import.meta.url), this.path, { recursive: true });
    this.base = this.commit("Linux stand-in", {});
  }

  /** Commits edits on top of HEAD. */
  edit(message: string, ...edits: Edit[]) {
    const files: Record<string, string> = {};
    for (const [file, old, replacement] of edits) {
      const text = files[file] ?? readFileSync(join(this.path, file), "utf8");
      if (!text.includes(old)) throw new Error(`${file} does not hold ${JSON.stringify(old)}`);
      files[file] = text.replace(old, () => replacement);
    }
    return this.commit(message, files);
  }
}

export const HARMLESS: Edit = ["lib/math.c", "a * 2", "a + a"];
export const BREAKS_ADD_TEST: Edit = ["lib/math.c", "return a + b;", "return a - b;"];
export const BREAKS_LENGTH_TEST: Edit = ["lib/text.c", "return length;", "return length + 1;"];
export const BREAKS_BUILD: Edit = ["lib/spare.c", "return 0;", "return nothing;"];
export const ADDS_WARNING: Edit = ["lib/spare.c", "{\n", "{\n\tint unused;\n\n"];

/** Two sets of edits, each of which is harmless without the other. */
export const TOGETHER: Record<"test" | "build", [Edit[], Edit[]]> = {
  test: [[["lib/math.c", "a * 2", "a * 2 + spare_value()"]], [["lib/spare.c", "return 0;", "return 1;"]]],
  build: [
    [["lib/math.c", "a * 2", "a * 2 + spare_value()"]],
    [
      ["lib/spare.c", "spare_value", "spare_number"],
      ["init/main.c", "spare_value", "spare_number"],
      ["include/linux/kernel.h", "spare_value", "spare_number"],
    ],
  ],
};
