import { posix } from "node:path";
import { grep, grepTexts, type Match } from "../../git/grep.js";
import type { SourceTree } from "../../git/source-tree.js";

const DOCUMENTS = ["Documentation/*.rst"];
/** A toctree's entry, which any line of one word may be, or a `:doc:` role. */
const LINK = /^[ \t]+(?:.*<)?([^\s<>`]+)>?[ \t]*$|:doc:`(?:[^`<]*<)?([^`>]+)/gm;
const INCLUDE = /^\s*\.\. (kernel-doc|kernel-include|include|literalinclude)::\s*(\S+)/;

/** The documents that a document's text links to. */
export function linksIn(document: string, text: string): string[] {
  return [...text.matchAll(LINK)].map(([, entry, role = ""]) =>
    resolve(document, `${(entry ?? role).replace(/\.rst$/, "")}.rst`),
  );
}

export function labelsIn(text: string): string[] {
  return [...text.matchAll(/^\s*\.\. _`?([^:`\n]+)`?:\s*$/gm)].map(([, label = ""]) => label);
}

/** The documents that include some of the files or their kernel-doc comments, each with that file. */
export async function includersOf(
  tree: SourceTree,
  files: string[],
): Promise<{ document: string; file: string }[]> {
  const matches = await mentions(
    tree,
    files.map((file) => posix.basename(file)),
  );
  return matches.flatMap(({ path: document, line }) => {
    const [, directive, name] = INCLUDE.exec(line) ?? [];
    if (!directive || !name) return [];
    const file = directive.startsWith("kernel-") ? posix.join(".", name) : resolve(document, name);
    return files.includes(file) ? { document, file } : [];
  });
}

/** The documents that link to some others, or whose toctrees may list them by a glob. */
export async function linkersOf(tree: SourceTree, documents: string[]): Promise<string[]> {
  if (documents.length === 0) return [];
  const [named, globbing] = await Promise.all([
    mentions(
      tree,
      documents.map((document) => posix.basename(document, ".rst")),
    ),
    grep(tree.git, tree.commit, ["-F", ":glob:"], DOCUMENTS),
  ]);
  return [
    ...named.filter(({ path, line }) => linksIn(path, line).some((link) => documents.includes(link))),
    ...globbing.filter(({ path }) => documents.some((one) => one.startsWith(`${posix.dirname(path)}/`))),
  ].map(({ path }) => path);
}

export async function usersOfLabels(tree: SourceTree, labels: string[]): Promise<string[]> {
  const matches = await mentions(
    tree,
    labels.flatMap((label) => [`<${label}>`, `:ref:\`${label}\``]),
  );
  return matches.map(({ path }) => path);
}

function mentions({ git, commit }: SourceTree, texts: string[]): Promise<Match[]> {
  return grepTexts(git, commit, texts, DOCUMENTS);
}

function resolve(document: string, name: string): string {
  return posix.join(name.startsWith("/") ? "Documentation" : posix.dirname(document), name);
}
