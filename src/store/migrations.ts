import { UsageError } from "../model/errors.js";
import type { Database } from "./database.js";
import { DIGEST_TABLES } from "./tables/digest.js";
import { INTAKE_TABLES } from "./tables/intake.js";
import { MAIL_POLICY_TABLES } from "./tables/mail-policy.js";
import { PENDING_TABLES } from "./tables/pending.js";
import { REVIEW_TABLES } from "./tables/review.js";
import { RUN_TABLES } from "./tables/runs.js";
import { WATCH_TABLES } from "./tables/watch.js";
import { INTAKE_UPGRADE } from "./upgrades/intake.js";
import { SENDING_UPGRADE } from "./upgrades/sending.js";

/** Entry N takes a store from schema version N to N + 1. A released entry is never edited. */
const MIGRATIONS: readonly string[] = [
  [RUN_TABLES, INTAKE_TABLES, MAIL_POLICY_TABLES, REVIEW_TABLES].join("\n"),
  [INTAKE_UPGRADE, SENDING_UPGRADE].join("\n"),
  [WATCH_TABLES, PENDING_TABLES, DIGEST_TABLES].join("\n"),
];

export function migrate(database: Database): void {
  const version = (): number => database.value<number>("PRAGMA user_version") ?? 0;
  if (version() === MIGRATIONS.length) return;
  database.transaction(() => {
    const found = version();
    if (found > MIGRATIONS.length) {
      throw new UsageError(
        `the store has schema version ${found} and this testedby knows only ${MIGRATIONS.length}: upgrade testedby`,
      );
    }
    for (const script of MIGRATIONS.slice(found)) database.exec(script);
    database.exec(`PRAGMA user_version = ${MIGRATIONS.length}`);
  });
}
