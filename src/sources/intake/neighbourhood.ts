import { UNTHREADED_GAP_SECONDS } from "../../mail/grouping.js";
import { parentOf } from "../../mail/posting.js";
import { MAX_DISCUSSION } from "../../mail/rerolls.js";
import type { Database } from "../../store/database.js";
import { answersTo, relatives, sentAround } from "../../store/intake/messages.js";
import { type StoredPosting, toStored } from "./stored.js";

/**
 * Every stored message that can affect which series these messages of one sender belong to: their threads,
 * and what was sent around the same time. Assembling only this keeps the cost of a message the same however
 * full the store is.
 */
export function neighbourhood(database: Database, sender: string, seeds: StoredPosting[]): StoredPosting[] {
  const found = new Map<number, StoredPosting>();
  const [unaskedIds, unaskedParents, unaskedSeries] = [onlyNew(), onlyNew(), onlyNew()];
  let next = [...seeds, ...sentNearby(database, seeds)];
  while (next.length > 0) {
    for (const posting of next) found.set(posting.key, posting);
    const rows = relatives(database, sender, {
      ids: unaskedIds(next.flatMap((posting) => [posting.id, ...posting.references])),
      parents: unaskedParents(next.flatMap((posting) => [posting.id, parentOf(posting)])),
      series: unaskedSeries(next.map((posting) => posting.seriesId)),
    });
    next = rows.filter(({ key }) => !found.has(key)).map(toStored);
  }
  return [...found.values()].sort((a, b) => a.key - b.key);
}

/** The patches that answer these replies, however far below: a late reply may show one to be a partial reroll. */
export function patchesBelow(database: Database, replyIds: string[]): StoredPosting[] {
  const patches: StoredPosting[] = [];
  const unasked = onlyNew();
  let ids = unasked(replyIds);
  for (let depth = 0; ids.length > 0 && depth < MAX_DISCUSSION; depth++) {
    const answers = answersTo(database, ids).map(toStored);
    patches.push(...answers.filter(({ role }) => role === "patch"));
    ids = unasked(answers.map(({ role, id }) => (role === "reply" ? id : null)));
  }
  return patches;
}

function sentNearby(database: Database, seeds: StoredPosting[]): StoredPosting[] {
  const covered = new Set<number>();
  return seeds.flatMap(({ key, sender, total, time }) => {
    // The parts of one sending have the same neighbours, so one search does for them all.
    if (total === null || covered.has(key)) return [];
    const near = sentAround(database, { sender, total, time }, UNTHREADED_GAP_SECONDS * 2, 3 * total + 3).map(
      toStored,
    );
    for (const other of near) if (Math.abs(other.time - time) <= total) covered.add(other.key);
    return near;
  });
}

/** A filter that lets each value through once, over all its calls. */
function onlyNew(): (values: (string | null | undefined)[]) => string[] {
  const seen = new Set<string>();
  return (values) => {
    const fresh = [...new Set(values)].flatMap((value) => (value && !seen.has(value) ? [value] : []));
    for (const value of fresh) seen.add(value);
    return fresh;
  };
}
