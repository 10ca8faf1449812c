import { z } from "zod";
import { gap } from "../../model/gap.js";
import { listSome } from "../../model/text.js";
import { isDocumentation } from "../paths.js";
import type { PlanPart } from "../plan.js";
import { type Profile, profileFields } from "../profiles.js";
import { bothTexts, type PlannedSeries } from "../series.js";
import { includersOf, labelsIn, linkersOf, linksIn, usersOfLabels } from "./references.js";
import { type DocsTask, Document } from "./task.js";

const DocsProfile = z.strictObject({ ...profileFields, documents: z.number().int().positive() });

const SPHINX_SETUP = /^Documentation\/(conf\.py|sphinx\/\w+\.py)$/;
const KERNEL_DOC = /^[ \t]*\/\*\*[ \t]*\n[\s\S]*?\*\//gm;

export async function planDocs(series: PlannedSeries, { name }: Profile): Promise<PlanPart> {
  const { base, tip, changes } = series;
  if (!(await base.has("Documentation/conf.py"))) return {};
  const { documents: most } = series.rules.read(`profiles/${name}`, DocsProfile);
  const paths = changes.map(({ path }) => path);
  const own = paths.filter((path) => /^Documentation\/.*\.rst$/.test(path));
  const setup = paths.filter((path) => SPHINX_SETUP.test(path));
  const readable = await Promise.all(
    paths.map(async (path) => ((await mayShow(series, path)) ? [path] : [])),
  );
  const included = await includersOf(tip, readable.flat());
  const touched = [...new Set([...own, ...setup, ...included.map(({ file }) => file)])];
  if (touched.length === 0) return {};

  const lost = await Promise.all(own.map((path) => lostFrom(series, path)));
  const unlinked = await Promise.all(
    lost.flatMap(({ links }) => links).map(async (link) => ((await tip.has(link)) ? [link] : [])),
  );
  const comeOrGone = changes.filter(({ path, status }) => own.includes(path) && status !== "modified");
  const wanted = new Set([
    ...own,
    ...included.map(({ document }) => document),
    ...unlinked.flat(),
    ...(await usersOfLabels(
      tip,
      lost.flatMap(({ labels }) => labels),
    )),
  ]);
  const chosen = [...wanted].filter(isPlain).slice(0, most);
  const placed = [...comeOrGone.map(({ path }) => path), ...unlinked.flat()].filter((path) =>
    chosen.includes(path),
  );
  const linkers = await linkersOf(tip, placed);
  const left = [...wanted].filter((path) => !chosen.includes(path));
  // With a toctree left out, a document could seem to be in none.
  const indexed = linkers.every(isPlain) ? [...new Set(placed)] : [];
  const task: DocsTask = {
    kind: "docs",
    profile: name,
    reasons: [`Sphinx reads ${listSome(touched, 3)}.`],
    documents: [...new Set(["Documentation/index.rst", ...chosen, ...linkers.filter(isPlain)])],
    indexed,
    touched: touched.filter((path) => !left.includes(path)),
  };
  const why = `it is given at most ${most} documents, with plain names`;
  return {
    tasks: [task],
    gaps: left.length > 0 ? [gap("excluded", `Sphinx on ${listSome(left, 3)}`, why)] : [],
  };
}

/** Whether the change to a file would show in a document that included it. */
async function mayShow(series: PlannedSeries, path: string): Promise<boolean> {
  if (isDocumentation(path)) return !path.startsWith("Documentation/devicetree/bindings/");
  const [before, after] = (await bothTexts(series, path)).map((text) => text.match(KERNEL_DOC)?.join());
  return before !== after;
}

/** What others may rely on, and a document no longer has. */
async function lostFrom(series: PlannedSeries, path: string): Promise<Record<"links" | "labels", string[]>> {
  const [before, after] = await bothTexts(series, path);
  const lost = (read: (text: string) => string[]): string[] => {
    const kept = new Set(read(after));
    return read(before).filter((one) => !kept.has(one));
  };
  return { links: lost((text) => linksIn(path, text)), labels: lost(labelsIn) };
}

function isPlain(path: string): boolean {
  return Document.safeParse(path).success;
}
