import { UsageError } from "../model/errors.js";
import type { Database } from "./database.js";
import { INTAKE_TABLES } from "./tables/intake.js";
import { MAIL_POLICY_TABLES } from "./tables/mail-policy.js";
import { REVIEW_TABLES } from "./tables/review.js";
import { RUN_TABLES } from "./tables/runs.js";
import { INTAKE_UPGRADE } from "./upgrades/intake.js";
import { SENDING_UPGRADE } from "./upgrades/sending.js";

/** Entry N takes a store from schema version N to N + 1. A released entry is never edited. */
const MIGRATIONS: readonly string[] = [
  [RUN_TABLES, INTAKE_TABLES, MAIL_POLICY_TABLES, REVIEW_TABLES].join("\n"),
  [INTAKE_UPGRADE, SENDING_UPGRADE].join("\n"),
];

export function migrate(database: Database, migrations: readonly string[] = MIGRATIONS): void {
  const version = (): number =>
    database.get<{ user_version: number }>("PRAGMA user_version")?.user_version ?? 0;
  if (version() === migrations.length) return;
  database.transaction(() => {
    const found = version();
    if (found > migrations.length) {
      throw new UsageError(
        `the store has schema version ${found} and this testedby knows only ${migrations.length}: upgrade testedby`,
      );
    }
    for (const script of migrations.slice(found)) database.exec(script);
    database.exec(`PRAGMA user_version = ${migrations.length}`);
  });
}
