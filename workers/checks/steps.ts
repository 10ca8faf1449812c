import { allFinished } from "../../src/model/all-finished.js";
import { between } from "../../src/model/commit.js";
import type { Remark } from "../../src/model/evidence.js";
import { newRemarks } from "../../src/verdict/checks.js";
import type { CheckContext } from "./check.js";

export type Unplaced = Omit<Remark, "step">;

/** What a tool says at the tip; if it says anything, on the base; and if anything is new, at each patch. */
export async function remarksAtSteps(
  { patches }: CheckContext,
  read: (step: number) => Promise<Unplaced[]>,
): Promise<Remark[]> {
  const at = async (step: number): Promise<Remark[]> => (await read(step)).map((one) => ({ ...one, step }));
  const tip = await at(patches.length);
  const base = tip.length > 0 ? await at(0) : [];
  const middle =
    newRemarks(base, tip).length > 0 ? await allFinished(between(0, patches.length - 1).map(at)) : [];
  return [...base, ...middle.flat(), ...tip];
}
