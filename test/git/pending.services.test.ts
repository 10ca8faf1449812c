import { expect, it } from "vitest";
import { decide } from "../../src/verdict/decide.js";
import { kernel, patchesOn, placeOn, series, source } from "./series.js";

const { repository, root } = kernel();
const CHOICE = { method: "given", tree: "net/main", reason: "it is the tip", guessed: false };

/** A patch that turns lib/a.c with the lines `from` into one with the lines `to`. */
function edit(subject: string, to: object, from = {}) {
  repository.git("checkout", "--quiet", "--detach", root);
  const start = repository.commit("Start", { "lib/a.c": source(from) });
  return patchesOn(repository, start, { [subject]: { "lib/a.c": source({ ...from, ...to }) } })[0];
}

async function combine(base: string, all: Record<string, object>) {
  const pending = Object.entries(all).map(([id, content]) => ({ ...content, id, title: id, coverId: null }));
  const placed = await placeOn(repository, base, { kind: "queue", base, choice: CHOICE, series: pending });
  const fates = placed.series.map(({ id, state, conflictsWith }) => [id, state, ...conflictsWith].join(" "));
  const fileAt = async (commit: string) => `${await placed.git.readFile(commit, "lib/a.c")}\n`;
  return { ...placed, fates, fileAt };
}

const top = edit("Top", { 2: "top" });
const middle = edit("Middle", { 15: "middle" });
const end = edit("End", { 28: "end" });
const rival = edit("Rival", { 2: "rival" });
const followUp = edit("Follow up", { 2: "better" }, { 2: "top" });

it("names the pair that conflicts, leaves the later one out, and merges the rest", async () => {
  const all = { A: series([top]), B: series([middle]), C: series([rival]), D: series([end]) };

  const { git, fileAt, fates, ...placement } = await combine(root, all);

  expect(fates).toEqual(["A merged", "B merged", "C conflict A", "D merged"]);
  const last = placement.patches[2];
  expect(last).toMatchObject({ subject: "D", changes: [{ path: "lib/a.c" }] });
  expect(await fileAt(last.commit)).toBe(source({ 2: "top", 15: "middle", 28: "end" }));
  expect(await fileAt(last.alone)).toBe(source({ 28: "end" }));
  expect(await git.text(["log", "--no-merges", "--format=%s", `${last.commit}^..${last.commit}`])).toBe(
    "End",
  );
  expect(decide({ placement, plan: null }, [])).toMatchObject({
    verdict: "not-applied",
    reason: '"C" conflicts with "A" in lib/a.c.',
    findings: [{ kind: "conflict", patch: null, evidence: [expect.stringContaining("lib/a.c")] }],
  });
});

it.each([
  ["declares it", { B: series([followUp], { prerequisites: [{ kind: "patch-id", id: top.patchId }] }) }, {}],
  ["does not declare it", {}, { B: series([followUp]) }],
  ["carries its own copy of it", {}, { B: series([{ ...top, body: "Resent.\n" }, followUp]) }],
])("puts a series on top of the one that it needs, when it %s", async (_, before, after) => {
  const { fates, patches, fileAt } = await combine(root, {
    ...before,
    A: series([top]),
    C: series([end]),
    ...after,
  });

  expect(fates[0]).toBe("A merged");
  expect(fates.toSorted()).toEqual(["A merged", "B merged", "C merged"]);
  expect(await fileAt(patches[2].commit)).toBe(source({ 2: "better", 28: "end" }));
  expect(await fileAt(patches.find(({ subject }) => subject === "B").alone)).toBe(source({ 2: "better" }));
});

it("blames no other series for one that the base has moved away from, and passes over what it has", async () => {
  const moved = repository.commit("Top", { "lib/a.c": source({ 2: "top" }) });
  const all = { A: series([top, end]), B: series([rival]), C: series([top]), D: series([end]) };

  const { fates, series: placed } = await combine(moved, all);

  expect(fates).toEqual(["A merged", "B not-applied", "C present", "D present"]);
  expect(placed[0].note).toBe('"A" has 1 patch in net/main already.');
  expect(placed[1].finding.summary).toBe('"B" does not apply to net/main');
  expect(placed[1].finding.evidence[1]).toContain('("Top") changed these lines');
});
