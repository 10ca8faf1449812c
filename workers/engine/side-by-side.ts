import { allFinished } from "../../src/model/all-finished.js";

/** Runs `work` so many times at once. None outlives another's error. */
export async function sideBySide(count: number, work: () => Promise<void>): Promise<void> {
  await allFinished(Array.from({ length: count }, work));
}
