import Libsql from "libsql";
import type { ZodType } from "zod";
import { migrate } from "./migrations.js";

/** Booleans are left out on purpose: binding one aborts the process. */
export type SqlValue = string | number | Buffer | null;

/** For `?` by position, or for `:name` by name. Names that the statement lacks are ignored. */
type SqlValues = SqlValue[] | Record<string, SqlValue>;

/** SQLite, behind the few calls that libsql does safely. */
export class Database {
  readonly #connection: Libsql.Database;
  readonly #statements = new Map<string, Libsql.Statement<[SqlValues]>>();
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
  run(sql: string, values: SqlValues = []): number {
    return this.#prepared(sql, values).run(values).changes;
  }

  all<Row>(sql: string, values: SqlValues = []): Row[] {
    const rows = this.#prepared(sql, values).all(values) as Record<string, unknown>[];
    for (const row of rows) {
      for (const [column, value] of Object.entries(row)) {
        if (value instanceof ArrayBuffer) row[column] = Buffer.from(value);
      }
    }
    return rows as Row[];
  }

  get<Row>(sql: string, values: SqlValues = []): Row | undefined {
    return this.all<Row>(sql, values)[0];
  }

  /** The first column of each row. */
  column<Value = string>(sql: string, values: SqlValues = []): Value[] {
    return this.all<object>(sql, values).map((row) => Object.values(row)[0]);
  }

  /** The first column of the first row. Null also when there is no row. */
  value<Value = string>(sql: string, values: SqlValues = []): Value | null {
    return this.column<Value>(sql, values)[0] ?? null;
  }

  /** Like `value`, for a column of JSON. */
  document<Value>(schema: ZodType<Value>, sql: string, values: SqlValues): Value | null {
    const json = this.value(sql, values);
    return json ? schema.parse(JSON.parse(json)) : null;
  }

  has(sql: string, values: SqlValues = []): boolean {
    return this.get(sql, values) !== undefined;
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

  #prepared(sql: string, values: SqlValues): Libsql.Statement<[SqlValues]> {
    // libsql would bind NULL to a name that has no value.
    const unbound = !Array.isArray(values) && sql.match(/(?<=:)\w+/g)?.find((name) => !(name in values));
    if (unbound) throw new Error(`no value for :${unbound} in ${sql}`);
    const statement = this.#statements.get(sql) ?? this.#connection.prepare<[SqlValues]>(sql);
    this.#statements.set(sql, statement);
    return statement;
  }
}
