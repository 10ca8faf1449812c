import { posix } from "node:path";
import type { RunSettings } from "../../../src/plan/kselftest/task.js";
import type { TestSource } from "./sources.js";

/** A word in a test's name counts as much as so many in its text. */
const NAME_WEIGHT = 3;
const MAX_COUNT = 8;

/** The tests that score at least this share of the best one's are near, up to so many. */
const NEAR = { share: 0.45, most: 8 };

export interface Ranked {
  /** The best first. */
  all: TestSource[];
  near: TestSource[];
  /** The score of the first. */
  best: number;
}

/** Orders tests by the words that they share with a change, as a search engine would (BM25). */
export function rankTests(sources: TestSource[], words: RunSettings["words"]): Ranked {
  const usual = sources.reduce((sum, { text }) => sum + text.length, 0) / sources.length || 1;
  const tests = sources.map((source) => ({
    source,
    name: (source.program?.name.replace(/^[^/]*\//, "") ?? posix.basename(source.path)).toLowerCase(),
    text: source.text.toLowerCase(),
    score: 0,
  }));
  for (const [word, weight] of Object.entries(words)) {
    const found = tests
      .map((test) => ({
        test,
        count: countOf(word, test.text),
        // Names run their words together, as udpgso does.
        isNamed: word.length > 2 ? test.name.includes(word) : countOf(word, test.name) > 0,
      }))
      .filter(({ count, isNamed }) => count > 0 || isNamed);
    const rarity = Math.log((tests.length + 1) / (found.length + 0.5));
    const rarityInNames = Math.log(
      (tests.length + 1) / (found.filter(({ isNamed }) => isNamed).length + 0.5),
    );
    for (const { test, count, isNamed } of found) {
      const inText = count / (count + 0.6 + (0.6 * test.text.length) / usual);
      test.score += weight * (2 * rarity * inText + (isNamed ? (NAME_WEIGHT * rarityInNames) / 2 : 0));
    }
  }
  tests.sort((a, b) => b.score - a.score);
  const best = tests[0]?.score ?? 0;
  const near = tests.filter(({ score }) => score > NEAR.share * best).slice(0, NEAR.most);
  return { all: tests.map(({ source }) => source), near: near.map(({ source }) => source), best };
}

/** How often a word stands with no letter or digit on either side. One in quotes is no part of an identifier either. */
function countOf(given: string, text: string): number {
  const word = given.replace(/^"(.*)"$/, "$1");
  const joins = word === given ? /[a-z\d]/ : /\w/;
  let count = 0;
  for (let at = text.indexOf(word); at >= 0 && count < MAX_COUNT; at = text.indexOf(word, at + 1))
    if (!joins.test(`${text[at - 1] ?? ""}${text[at + word.length] ?? ""}`)) count++;
  return count;
}
