import type { Logger } from "pino";
import type { Config } from "../config/schema.js";
import type { Git } from "../git/git.js";
import type { CoverageRecords } from "../store/coverage/records.js";
import type { Database } from "../store/database.js";
import type { WakeUp } from "./loop.js";

/** How soon a change that another process made to the store is noticed. */
export const STORE_POLL_MS = 500;

/** What every part of the coordinator shares. */
export interface ServiceContext {
  config: Config;
  database: Database;
  git: Git;
  coverage: CoverageRecords;
  log: Logger;
  signal: AbortSignal;
  /** Each is woken by whoever leaves work of that kind in the store. */
  wakeUps: { runs: WakeUp; jobs: WakeUp; outbox: WakeUp };
}
