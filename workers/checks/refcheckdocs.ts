import { changesBetween } from "../../src/git/changes.js";
import { allFinished } from "../../src/model/all-finished.js";
import { touchedPaths } from "../../src/model/commit.js";
import type { Remark } from "../../src/model/evidence.js";
import { once } from "../../src/model/once.js";
import { shellWord } from "../../src/model/text.js";
import type { CheckContext, NumberedPatch } from "./check.js";
import type { Unplaced } from "./steps.js";
import { remarksOnTrees } from "./tree-check.js";

const SCRIPTS = ["scripts/documentation-file-ref-check", "tools/docs/documentation-file-ref-check"];

/** The two things that the script looks for. */
const REFERENCE = "Documentation/|:doc:`";
const IN_DOCUMENTATION = /(^|\/)Documentation\//;
const BROKEN = /^([^:\n]+): (:doc:`.+`|\S*Documentation\/\S*)$/gm;

/** References to documents that do not exist, which the series writes or leaves behind. */
export async function refcheckdocs(context: CheckContext): Promise<Remark[]> {
  const { patches } = context;
  const documents = patches
    .flatMap(({ changes }) => changes)
    .filter(({ path }) => IN_DOCUMENTATION.test(path));
  const removes = documents.some(({ status }) => status === "deleted");
  if (!removes && !(await addsReference(context))) return [];
  const script = await context.requireScript(...SCRIPTS);
  context.requireProgram("perl");
  const files = new Set([...touchedPaths(patches), ...(removes ? await allThatMayRefer(context) : [])]);
  // It knows itself by its name, which it has not when it comes from standard input.
  for (const path of SCRIPTS) files.delete(path);
  const linesOf = once(async (blob: string) => (await context.readBlob(blob))?.split("\n") ?? []);

  async function remark(commit: string, file: string, reference: string): Promise<Unplaced> {
    const lines = await linesOf(`${commit}:${file}`);
    const index = lines.findIndex((line) => line.includes(reference));
    return {
      file,
      line: index + 1 || null,
      text: `refers to a file that does not exist: ${reference}`,
      evidence: index < 0 ? [] : [lines[index]?.trim() ?? ""],
      reproduce: `${script.path} 2>&1 | grep -F -e ${shellWord(`${file}: `)}`,
    };
  }

  return remarksOnTrees(context, {
    patches,
    tracks: (path) => files.has(path),
    script: "perl -",
    input: script.text,
    read: (output, commit) =>
      allFinished(
        [...output.matchAll(BROKEN)].flatMap(([, file = "", reference = ""]) =>
          files.has(file) ? remark(commit, file, reference) : [],
        ),
      ),
  });
}

async function addsReference({ git, patches, bench }: CheckContext): Promise<boolean> {
  const range = [bench.subject.base, (patches.at(-1) as NumberedPatch).commit];
  const found = await git.bytes(["diff-tree", "-r", "--name-only", `-G${REFERENCE}`, ...range]);
  return found.length > 0;
}

/** A search of the unpacked base takes a fraction of the time of one in git's packs. */
async function allThatMayRefer(context: CheckContext): Promise<string[]> {
  const { trusted, base } = context.bench.subject;
  const found = await context.runToEnd(
    "LC_ALL=C grep -rlIZF -f - || [ $? = 1 ]",
    [],
    REFERENCE.replace("|", "\n"),
  );
  const prerequisites = await changesBetween(context.git, trusted, base);
  return [...found.split("\0"), ...prerequisites.map(({ path }) => path)];
}
