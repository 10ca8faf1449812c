import { percentile } from "../../model/statistics.js";
import type { Database } from "../../store/database.js";
import { recentTimings, type TimingRow } from "../../store/views/overview.js";

export interface Timing {
  medianSeconds: number | null;
  p90Seconds: number | null;
  series: TimingRow[];
}

export function timing(database: Database): Timing {
  const series = recentTimings(database);
  const times = series.map(({ seconds }) => seconds);
  return { medianSeconds: percentile(times, 0.5), p90Seconds: percentile(times, 0.9), series };
}
