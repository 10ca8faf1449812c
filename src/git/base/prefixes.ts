import type { BaseHints } from "../../model/patch.js";

/** Those that the most words name. With a stable version, "stable 5.10" is no name for the 6.1 branch. */
export function namedBranches<Branch extends { prefixes: string[] }>(
  branches: Branch[],
  hints: BaseHints,
): Branch[] {
  // "bpf-next/net" is a branch of bpf-next.
  const words = [
    ...new Set(hints.prefixes.flatMap((word) => [word, word.split("/")[0] ?? ""]).map(plainPrefix)),
  ];
  const versions = words.filter(isVersion);
  const scores = branches.map((branch) => {
    const prefixes = branch.prefixes.map(plainPrefix);
    const own = prefixes.filter(isVersion);
    if (versions.length > 0 && own.length > 0 && !own.some((one) => versions.includes(one))) return 0;
    return words.filter((word) => prefixes.includes(word)).length;
  });
  const best = Math.max(1, ...scores);
  return branches.filter((_, index) => scores[index] === best);
}

/** `6.1.y`, `v6.1`, `linux-6.1.y` and `stable-6.1` all ask for the same branch, as do `-next` and `linux-next`. */
export function plainPrefix(word: string): string {
  return word
    .toLowerCase()
    .replace(/^(?:linux-|stable[-/])?v?(\d+\.\d+)(?:\.[xy]|\.\d+|-stable)?$/, "$1")
    .replace(/^-?next(-\d{8})?$/, "linux-next");
}

/** The kernel version that a word stands for, as "6.1". */
export function versionIn(word: string): string | null {
  const plain = plainPrefix(word);
  return isVersion(plain) ? plain : null;
}

function isVersion(word: string): boolean {
  return /^\d+\.\d+$/.test(word);
}
