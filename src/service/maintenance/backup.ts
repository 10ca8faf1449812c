import { chmodSync, copyFileSync, existsSync, renameSync, rmSync } from "node:fs";
import Libsql from "libsql";
import { messageOf, UsageError } from "../../model/errors.js";
import { Database } from "../../store/database.js";
import { noteLossyRestore } from "../../store/digest/mails.js";
import { openStore, storePath } from "../../store/open.js";
import { restartUnfinishedRuns } from "../../store/runs/runs.js";
import { carryOver, replayOptOuts } from "../../store/sending/carry-over.js";
import { lockFolder } from "../lock.js";

const SIDE_FILES = ["", "-wal", "-shm"];

/** Writes a consistent copy of the store, even while the coordinator runs. */
export function backUp(stateDirectory: string, file: string): void {
  if (existsSync(file)) throw new UsageError(`${file} exists: name a new file`);
  const database = openStore(stateDirectory);
  const draft = `${file}.${process.pid}.partial`;
  try {
    database.run("VACUUM INTO ?", [draft]);
    chmodSync(draft, 0o600);
    renameSync(draft, file);
  } catch (error) {
    throw new UsageError(`cannot write ${file}: ${messageOf(error)}`);
  } finally {
    rmSync(draft, { force: true });
    database.close();
  }
}

interface Restored {
  /** Where the store that was there has gone, if there was one. */
  aside: string | null;
  /** Whether it could tell all that has gone out since the backup. */
  knowsSent: boolean;
}

/** Puts a backup in the store's place. Opt-outs and mail that are newer than the backup stay known. */
export function restore(stateDirectory: string, file: string): Restored {
  const unlock = lockFolder(stateDirectory);
  if (!unlock) throw new UsageError(`"testedby serve" is using ${stateDirectory}: stop it first`);
  const store = storePath(stateDirectory);
  const draft = `${store}.restoring`;
  try {
    const knowsSent = prepareCopy(file, draft, store);
    const aside = existsSync(store)
      ? `${store}.before-${new Date().toISOString().replaceAll(":", "")}`
      : null;
    for (const suffix of SIDE_FILES) {
      if (aside && existsSync(store + suffix)) renameSync(store + suffix, aside + suffix);
      else rmSync(store + suffix, { force: true });
    }
    renameSync(draft, store);
    return { aside, knowsSent };
  } finally {
    for (const suffix of SIDE_FILES) rmSync(draft + suffix, { force: true });
    unlock();
  }
}

function prepareCopy(file: string, draft: string, store: string): boolean {
  try {
    copyFileSync(file, draft);
    assertStore(draft);
    const database = new Database(draft);
    const check = database.value("PRAGMA quick_check");
    if (check !== "ok") throw new Error(`it is damaged: ${check}`);
    // Their commits may be gone with the old repository.
    restartUnfinishedRuns(database);
    const knowsSent = existsSync(store) && carryOver(database, store);
    if (!knowsSent) noteLossyRestore(database);
    replayOptOuts(database);
    database.exec("PRAGMA wal_checkpoint(TRUNCATE)");
    database.close();
    return knowsSent;
  } catch (error) {
    throw new UsageError(`cannot restore ${file}: ${messageOf(error)}`);
  }
}

/** Opening an empty file or another program's database would make a new, empty store of it. */
function assertStore(path: string): void {
  const connection = new Libsql(path);
  try {
    const tables = connection.prepare("SELECT 1 FROM sqlite_schema WHERE name = 'submissions'").all();
    if (tables.length === 0) throw new Error("it is not a backup of testedby");
  } finally {
    connection.close();
  }
}
