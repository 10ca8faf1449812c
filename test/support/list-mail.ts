import { Intake } from "./intake.js";
import { type Letter, patchLetter, shortId } from "./mailings.js";

export const MARK = "List-Id: <list.example.org>";

/** A list as `init` writes it, and one whose address is known. */
export const LISTS = [
  ["no address", { name: "list" }],
  ["an address", { name: "list", address: "list@example.org" }],
] as const;

/** An intake whose clock is an hour past the Dates of the test's mail. */
export function watching(lists: object[], settings = {}, rest = {}) {
  const intake = new Intake(settings, ":memory:", { lists, ...rest });
  intake.now += 3_600_000;
  return intake;
}

/** A lone patch called "fix it", as the list delivers it. */
export function posting(id: string, version: number, fields: Partial<Letter> = {}, trailer = "") {
  return patchLetter({ id, subject: `[PATCH v${version}] fix it`, headers: [MARK], ...fields }, trailer);
}

/** The first Message-ID of each submission in this state, sorted. */
export function inState(intake: Intake, wanted: string) {
  return intake.submissions
    .filter(({ state }) => state === wanted)
    .map(({ origin }) => shortId((origin.cover ?? origin.parts[0]).messageId))
    .sort();
}

/** The intake after two deliveries: in either order, and in one batch or two. */
export async function inEveryOrder(list: object, one: string[], other: string[]) {
  const intakes = [];
  for (const batches of [[one, other], [other, one], [[...one, ...other]], [[...other, ...one]]]) {
    const intake = watching([list]);
    for (const batch of batches) await intake.deliver(batch);
    await intake.wait(3600);
    intakes.push(intake);
  }
  return intakes;
}
