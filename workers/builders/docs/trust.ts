import { posix } from "node:path";
import type { Git } from "../../../src/git/git.js";
import { grep, listFiles } from "../../../src/git/grep.js";
import type { Diagnostic } from "../../../src/model/diagnostic.js";

const IN_TOCTREE = /^toctree contains reference to (?:nonexisting|excluded) document '(.+)'/;
const DOCUMENT = /^unknown document: '?([^'\s]+)/;
const LABEL = /^undefined label: '(.+)'/;
/** Any other document could answer these. */
const ELSEWHERE =
  /^citation|^term not in glossary|^equation not found|target not found|^toctree glob|^undefined label: [^']/i;
/** Made by the full build, from ABI files and netlink specs. */
const GENERATED = /^abi_|^netlink-|\/netlink_spec\//;

const DEFINES_LABEL = String.raw`\.\. _.+:|:name: |DOC: `;

/** Those of Sphinx's complaints about a few documents that it would also make if it read them all. */
export async function trustworthy(
  git: Git,
  commit: string,
  all: Diagnostic[],
  indexed: string[],
): Promise<Diagnostic[]> {
  const files = new Set(await listFiles(git, commit, ["Documentation"]));
  const exists = (name: string): boolean =>
    GENERATED.test(name) || [".rst", ".yaml"].some((suffix) => files.has(posix.normalize(name) + suffix));
  const labels = all.flatMap(({ text }) => LABEL.exec(text)?.[1] ?? []);
  // A section's own label is `document:title`.
  const plain = labels.filter((one) => !GENERATED.test(one) && !exists(`Documentation/${one.split(":")[0]}`));
  const undefinedLabels = await undefinedAmong(git, commit, plain);

  return all.filter(({ file, text }) => {
    const [listed, linked, label] = [IN_TOCTREE, DOCUMENT, LABEL].map((form) => form.exec(text)?.[1]);
    if (listed) return !exists(`Documentation/${listed}`);
    if (linked?.startsWith("/")) return !exists(`Documentation${linked}`);
    if (linked) return !!file?.endsWith(".rst") && !exists(`${posix.dirname(file)}/${linked}`);
    if (label) return undefinedLabels.includes(label);
    if (text.startsWith("document isn't included in any toctree")) return indexed.includes(file ?? "");
    return !ELSEWHERE.test(text);
  });
}

async function undefinedAmong(git: Git, commit: string, labels: string[]): Promise<string[]> {
  let left = labels;
  // The sources take seconds to search, and define few labels.
  for (const globs of [["Documentation/*.rst", "Documentation/*.txt"], ["*.[ch]"]]) {
    if (left.length === 0) break;
    const definitions = await grep(git, commit, ["-E", DEFINES_LABEL], globs);
    const defined = new Set(
      definitions.map(({ line }) =>
        line
          .replace(/^.*?(\.\. _|:name: |DOC: )|`|:?\s*$|: \w+:\/\/.*/g, "")
          .trim()
          .toLowerCase(),
      ),
    );
    left = left.filter((label) => !defined.has(label.toLowerCase()));
  }
  return left;
}
