import { z } from "zod";
import type { Since } from "../../config/sections/list-sources.js";
import type { Mail } from "../../mail/message.js";
import type { Database } from "../../store/database.js";
import { getCursor, putCursor } from "../../store/intake/intake.js";

const DAY = 86_400_000;

const State = z.object({
  /** The `since` setting that it has acted on. */
  since: z.union([z.string(), z.number()]).nullable(),
  /** Mail that arrived before this is history. */
  start: z.number(),
  /** When it last had everything. */
  caughtUpAt: z.number().nullable(),
  /** Set while the place is found by time: mail that arrived before this is passed over. */
  floor: z.number().nullable(),
  /** The position was lost, as happens when a mailbox is copied. A copy may have new arrival times. */
  lost: z.boolean(),
  position: z.unknown(),
});
type State = z.infer<typeof State>;

/** How far a source has read. Without a position it finds its place by time, at the `floor`. */
export class Cursor<Position> {
  #state: State;

  /** Stored before the first connection, so that mail which comes while the server is down is not history. */
  constructor(
    private readonly database: Database,
    private readonly source: string,
    private readonly schema: z.ZodType<Position>,
    since: Since | undefined,
    now = Date.now(),
  ) {
    const stored = getCursor(database, source);
    const old = stored === null ? null : State.parse(stored);
    const start = startOf(since, now);
    const reachesBack = since !== undefined && since !== old?.since && start < (old?.start ?? now);
    this.#state =
      old && !reachesBack
        ? old
        : { since: since ?? null, start, caughtUpAt: null, floor: start, lost: false, position: null };
    this.#save({});
  }

  get position(): Position | null {
    return this.schema.safeParse(this.#state.position).data ?? null;
  }

  /** Null once it has caught up. */
  get floor(): number | null {
    return this.#state.floor;
  }

  moveTo(position: Position): void {
    this.#save({ position });
  }

  caughtUp(asOf: number): void {
    this.#save({ caughtUpAt: asOf, floor: null, lost: false });
  }

  /** The position no longer means anything. Reading two days again is safe, since known messages are ignored. */
  rewind(): void {
    const { start, caughtUpAt } = this.#state;
    this.#save({
      position: null,
      lost: caughtUpAt !== null,
      floor: Math.max(start, (caughtUpAt ?? 0) - 2 * DAY),
    });
  }

  isHistory(mail: Mail): boolean {
    const { lost, floor } = this.#state;
    return lost && floor !== null && mail.time > 0 && mail.time * 1000 < floor - DAY;
  }

  /** Takes the stored state again, after a transaction that moved the cursor was rolled back. */
  reload(): void {
    this.#state = State.parse(getCursor(this.database, this.source));
  }

  #save(change: Partial<State>): void {
    this.#state = { ...this.#state, ...change };
    putCursor(this.database, this.source, this.#state);
  }
}

function startOf(since: Since | undefined, now: number): number {
  if (since === "all") return 0;
  return typeof since === "string" ? Date.parse(since) : now - (since ?? 0) * 1000;
}
