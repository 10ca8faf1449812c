import { z } from "zod";
import { Verdict } from "../../model/report.js";
import { printable } from "../../model/text.js";
import type { Database } from "../../store/database.js";
import { listSeries, REPLY_STATES, SERIES_STATES, type SeriesRow } from "../../store/views/series-list.js";

const Text = z
  .string()
  .max(300)
  .transform((text) => printable(text).trim())
  .optional();

export const SeriesQuery = z.object({
  q: Text,
  verdict: Verdict.optional(),
  state: z.enum(SERIES_STATES).optional(),
  reply: z.enum(REPLY_STATES).optional(),
  list: Text,
  author: Text,
  before: Text,
  limit: z.coerce.number().int().min(1).max(200).optional(),
});
export type SeriesQuery = z.infer<typeof SeriesQuery>;

export interface SeriesList {
  series: SeriesRow[];
  /** The `before` of the next page, or null on the last. */
  next: string | null;
}

export function seriesList(database: Database, { limit = 50, ...filter }: SeriesQuery): SeriesList {
  const found = listSeries(database, filter, limit + 1);
  const series = found.slice(0, limit);
  return { series, next: found.length > limit ? (series.at(-1)?.id ?? null) : null };
}
