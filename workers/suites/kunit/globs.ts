import { matchesGlob } from "../../../src/model/text.js";

/** KUnit takes one glob a boot, and no list of suites, so a set of suites has to be spelt as globs. */

/** Matches no suite. */
export const NO_SUITE = "-";
export const ALL_SUITES = "*";

/** A dot would start the case's glob, and a blank would end the kernel argument. */
export function globForSuite(suite: string): string {
  return suite.replace(/[^\w-]/g, "?");
}

/** Few globs that together match the wanted suites and none of the others. */
export function globsForSuites(wanted: string[], all: string[], prefix = ""): string[] {
  const others = all.filter((suite) => !wanted.includes(suite));
  if (others.length === 0) return wanted.length > 0 ? [`${prefix}*`] : [];
  const next = (suite: string): string => globForSuite(suite).charAt(prefix.length);
  const letters = [...new Set(wanted.map(next))];
  const free = letters.filter(
    (letter) => /\w/.test(letter) && !others.some((other) => next(other) === letter),
  );
  const globs = free.length > 0 ? [`${prefix}[${free.join("")}]*`] : [];
  for (const letter of letters.filter((one) => !free.includes(one))) {
    const inBranch = (suite: string): boolean => next(suite) === letter;
    if (letter === "") globs.push(prefix);
    else if (letter === "?") globs.push(...wanted.filter(inBranch).map(globForSuite));
    else globs.push(...globsForSuites(wanted.filter(inBranch), all.filter(inBranch), prefix + letter));
  }
  return globs;
}

/** Splits all suites, known or not, by first letter into boots of about the same length. */
export function spreadOverBoots(secondsBySuite: Record<string, number>, boots: number): string[] {
  const byLetter = new Map<string, number>();
  for (const [suite, seconds] of Object.entries(secondsBySuite)) {
    const letter = suite.charAt(0);
    if (/\w/.test(letter)) byLetter.set(letter, (byLetter.get(letter) ?? 0) + seconds);
  }
  const bins = Array.from({ length: boots }, () => ({ letters: "", seconds: 0 }));
  for (const [letter, seconds] of [...byLetter].sort((a, b) => b[1] - a[1])) {
    const lightest = bins.reduce((best, bin) => (bin.seconds < best.seconds ? bin : best));
    lightest.letters += letter;
    lightest.seconds += seconds;
  }
  const named = bins
    .slice(1)
    .map(({ letters }) => letters)
    .filter(Boolean);
  return named.length === 0
    ? [ALL_SUITES]
    : [`[!${named.join("")}]*`, ...named.map((letters) => `[${letters}]*`)];
}

/** Groups suites at random, by the letter at one random place in their names. */
export function shuffleIntoBoots(suites: string[], random: () => number): string[] {
  const place = Math.floor(random() * 6);
  const groups = Array.from({ length: 2 + Math.floor(random() * 3) }, () => "");
  for (const letter of new Set(suites.map((suite) => suite.charAt(place)).filter((one) => /\w/.test(one)))) {
    groups[Math.floor(random() * groups.length)] += letter;
  }
  const globs = groups.filter(Boolean).map((letters) => `${"?".repeat(place)}[${letters}]*`);
  return [
    ...globs,
    ...suites.filter((suite) => !globs.some((glob) => matchesGlob(glob, suite))).map(globForSuite),
  ];
}
