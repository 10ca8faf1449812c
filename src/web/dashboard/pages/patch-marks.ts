import type { Mark, MarkKind } from "../../api/line-marks.js";
import { type Content, type Html, html } from "../html.js";
import { folded, section } from "../parts.js";

const MAX_TESTS_NAMED = 2;

const MARKS: Record<MarkKind, [label: string, tone: string, meaning: string]> = {
  run: ["✓ run", "good", "These tests ran it, and at least one of them passed."],
  failing: ["! run, none passed", "warn", "These tests ran it, but no passing test was seen to."],
  boot: ["○ run at boot", "warn", "It ran before the first test, and no test was seen to run it."],
  "not-run": ["○ compiled only", "warn", "A test kernel has it, and no test ran it."],
  "no-kernel": [
    "○ compiled only, in no test kernel",
    "warn",
    "Its file was compiled, but no kernel that ran tests has this code. Only its text says that it is executable.",
  ],
  "not-seen": [
    "? not seen to run",
    "warn",
    "It was compiled. The counters are incomplete, so a test may have run it.",
  ],
  "not-compiled": ["✗ not compiled", "bad", "No build compiled its file, or the preprocessor left it out."],
  "not-measured": ["not measured", "quiet", "Whether it ran is not known."],
  replaced: [
    "replaced later",
    "quiet",
    "A later patch changes or removes it. Lines are measured after the last patch.",
  ],
  restored: [
    "as on the base",
    "quiet",
    "The series as a whole leaves this line unchanged, so it was not measured.",
  ],
  "not-executable": [
    "not executable",
    "quiet",
    "It has no counter of its own, like a comment, a declaration, a macro's definition or part of a longer statement.",
  ],
};

/** Renders one page's marks, and then the key to those that it had. */
export class MarkKey {
  readonly #counts = new Map<MarkKind, number>();
  /** Seventy names beside each line would bury the diff, so each long list is on the page once. */
  readonly #lists = new Map<string, { id: string; tests: string[] }>();

  mark({ kind, tests }: Mark, forRemoval: boolean): Html {
    this.#counts.set(kind, (this.#counts.get(kind) ?? 0) + 1);
    const [label, tone] = MARKS[kind];
    return html`<td class="mark ${tone}">${label}${tests.length > 0 && html`: ${this.#names(tests)}`}${forRemoval && " (beside removed code)"}</td>`;
  }

  legend(): Content {
    const used = Object.entries(MARKS).flatMap(([kind, [label, tone, meaning]]) => {
      const count = this.#counts.get(kind as MarkKind);
      return count ? { name: html`<span class="${tone}">${label}</span>`, count, meaning } : [];
    });
    return (
      used.length > 0 &&
      folded(
        html`On this page: ${used.map(({ name, count }, index) => html`${index > 0 && " · "}${name} (${count})`)}`,
        html`<dl>${used.map(({ name, meaning }) => html`<dt>${name}</dt><dd>${meaning}</dd>`)}</dl>`,
      )
    );
  }

  lists(): Content {
    const lists = [...this.#lists.values()].map(
      ({ id, tests }) => html`<li id="${id}">${tests.join(", ")}</li>`,
    );
    return section("tests", "Tests in full", lists.length > 0 && html`<ul>${lists}</ul>`);
  }

  #names(tests: string[]): Content {
    if (tests.length <= MAX_TESTS_NAMED) return tests.join(", ");
    const key = JSON.stringify(tests);
    const list = this.#lists.get(key) ?? { id: `tests-${this.#lists.size + 1}`, tests };
    this.#lists.set(key, list);
    return html`${tests[0]} and <a href="#${list.id}">${tests.length - 1} more</a>`;
  }
}
