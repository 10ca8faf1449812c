import { mkdir, readdir, rename, rm, writeFile } from "node:fs/promises";
import { join } from "node:path";
import type { BaseCoverage } from "../../model/base-coverage.js";
import type { CoverageLookup, Excerpt } from "../../model/coverage-lookup.js";
import { encodeRecord, readRecord } from "./record-file.js";

/** For each profile and collection. */
const KEPT = 4;
/** A draft this old was left by a process that died. */
const ABANDONED_AFTER_MS = 3600_000;
const RECORD_NAME = /^([\w.-]+),([\w+=-]*),([0-9a-f]{40}),(\d+)$/;

export type RecordKey = Pick<BaseCoverage, "profile" | "collection" | "commit">;

export interface RecordEntry extends RecordKey {
  savedAt: number;
  file: string;
}

export function isSameTests(a: Omit<RecordKey, "commit">, b: Omit<RecordKey, "commit">): boolean {
  return a.profile === b.profile && a.collection === b.collection;
}

export function isSameRecord(a: RecordKey, b: RecordKey): boolean {
  return a.commit === b.commit && isSameTests(a, b);
}

/** The records of bases' coverage in a cache folder, which several processes may share. A file's name says what it is. */
export class CoverageRecords implements CoverageLookup {
  readonly #folder: string;

  constructor(cache: string) {
    this.#folder = join(cache, "coverage");
  }

  /** The newest first. */
  async list(): Promise<RecordEntry[]> {
    const entries = (await readdir(this.#folder).catch(() => [])).flatMap((name) => {
      const [, profile, collection = "", commit = "", savedAt] = RECORD_NAME.exec(name) ?? [];
      if (profile === undefined) return [];
      const key = { profile, collection: collection.replaceAll("=", "/") || null, commit };
      return { ...key, savedAt: Number(savedAt), file: join(this.#folder, name) };
    });
    return entries.sort((a, b) => b.savedAt - a.savedAt);
  }

  async kunit(profile: string, base: string, excerpt: Excerpt): Promise<BaseCoverage | null> {
    const entries = (await this.list()).filter((one) => isSameTests(one, { profile, collection: null }));
    return readBest(entries, base, excerpt);
  }

  async selftests(base: string, excerpt: Excerpt): Promise<BaseCoverage[]> {
    const entries = (await this.list()).filter(({ collection }) => collection !== null);
    const records = await Promise.all(
      [...new Set(entries.map(({ collection }) => collection))].sort().map((name) => {
        const its = entries.filter(({ collection }) => collection === name);
        return readBest(its, base, excerpt);
      }),
    );
    return records.filter((record) => record !== null);
  }

  /** The record without its sources, if all of it is sound. */
  async find(key: RecordKey): Promise<BaseCoverage | null> {
    const entries = (await this.list()).filter((one) => isSameRecord(one, key));
    return readBest(entries, key.commit, { paths: [], names: [] });
  }

  /** Older records of the same tests make room, except those of the commits in `spared`. */
  async save(record: BaseCoverage, spared: string[] = []): Promise<void> {
    const { profile, collection, commit } = record;
    const older = (await this.list()).filter((one) => isSameTests(one, record));
    const savedAt = Math.max(Date.now(), (older[0]?.savedAt ?? 0) + 1);
    const name = [profile, collection?.replaceAll("/", "=") ?? "", commit, savedAt].join(",");
    if (!RECORD_NAME.test(name)) throw new Error(`a collection cannot be named "${collection}"`);
    const draft = join(this.#folder, `${Date.now()}.${crypto.randomUUID()}.draft`);
    await mkdir(this.#folder, { recursive: true });
    await writeFile(draft, encodeRecord(record));
    await rename(draft, join(this.#folder, name));

    const kept = older
      .filter((one) => one.commit !== commit)
      .filter((one, index) => index < KEPT - 1 || spared.includes(one.commit));
    for (const one of older) if (!kept.includes(one)) await rm(one.file, { force: true });
    for (const other of await readdir(this.#folder)) {
      if (other.endsWith(".draft") && Date.now() - Number.parseInt(other, 10) > ABANDONED_AFTER_MS)
        await rm(join(this.#folder, other), { force: true });
    }
  }
}

async function readBest(
  entries: RecordEntry[],
  base: string,
  excerpt: Excerpt,
): Promise<BaseCoverage | null> {
  const isExact = ({ commit }: RecordEntry): number => Number(commit === base);
  for (const { file } of entries.toSorted((a, b) => isExact(b) - isExact(a))) {
    try {
      return await readRecord(file, excerpt);
    } catch (error) {
      // A damaged one goes, so that it is made again. A failed system call says nothing of the file.
      if (!(error instanceof Error && "syscall" in error)) await rm(file).catch(() => {});
    }
  }
  return null;
}
