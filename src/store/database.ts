import Libsql from "libsql";
import { migrate } from "./migrations.js";

/** Booleans are left out on purpose: binding one aborts the process. */
export type SqlValue = string | number | Buffer | null;

/** SQLite, behind the few calls that libsql does safely. */
export class Database {
  readonly #connection: Libsql.Database;
  readonly #statements = new Map<string, Libsql.Statement<SqlValue[][]>>();
  #depth = 0;

  /** Opens the file, or `:memory:`, and brings its schema up to date. */
  constructor(path: string) {
    this.#connection = new Libsql(path);
    this.exec("PRAGMA busy_timeout = 10000; PRAGMA journal_mode = WAL; PRAGMA foreign_keys = ON");
    migrate(this);
  }

  exec(script: string): void {
    this.#connection.exec(script);
  }

  /** Returns how many rows changed. */
  run(sql: string, values: SqlValue[] = []): number {
    return this.#prepared(sql).run(values).changes;
  }

  all<Row>(sql: string, values: SqlValue[] = []): Row[] {
    const rows = this.#prepared(sql).all(values) as Record<string, unknown>[];
    for (const row of rows) {
      for (const [column, value] of Object.entries(row)) {
        if (value instanceof ArrayBuffer) row[column] = Buffer.from(value);
      }
    }
    return rows as Row[];
  }

  get<Row>(sql: string, values: SqlValue[] = []): Row | undefined {
    return this.all<Row>(sql, values)[0];
  }

  /** `work` must be synchronous. Transactions nest. */
  transaction<T>(work: () => T): T {
    const outermost = this.#depth === 0;
    this.exec(outermost ? "BEGIN IMMEDIATE" : "SAVEPOINT nested");
    this.#depth++;
    try {
      const result = work();
      this.exec(outermost ? "COMMIT" : "RELEASE nested");
      return result;
    } catch (error) {
      if (this.#connection.inTransaction)
        this.exec(outermost ? "ROLLBACK" : "ROLLBACK TO nested; RELEASE nested");
      throw error;
    } finally {
      this.#depth--;
    }
  }

  close(): void {
    this.#connection.close();
  }

  #prepared(sql: string): Libsql.Statement<SqlValue[][]> {
    const statement = this.#statements.get(sql) ?? this.#connection.prepare<SqlValue[][]>(sql);
    this.#statements.set(sql, statement);
    return statement;
  }
}
