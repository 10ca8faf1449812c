import { existsSync } from "node:fs";
import { readdir, readFile, rename, rm, stat, utimes, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { z } from "zod";
import { diskUsage, removeFolder } from "../sandbox/folders.js";
import { layerIn } from "./layers.js";
import { lock, type Release, tryLock } from "./lock.js";

const SnapshotRecord = z.object({
  id: z.string(),
  commit: z.string(),
  family: z.string(),
  /** What tells it from others of its family and commit, such as kernel options. */
  variant: z.array(z.string()),
  /** The snapshots whose layers lie beneath its own, the topmost last. */
  beneath: z.array(z.string()),
  bytes: z.number(),
});
export type SnapshotRecord = z.infer<typeof SnapshotRecord>;

const RECORD = "snapshot.json";

/** Published snapshots on disk, one folder each. Several processes may share it. */
export class SnapshotStore {
  constructor(readonly folder: string) {}

  layersOf(record: SnapshotRecord): string[] {
    return [...record.beneath, record.id].map((id) => layerIn(join(this.folder, id)));
  }

  /** The most recently used first. */
  async list(): Promise<SnapshotRecord[]> {
    const ids = (await readdir(this.folder).catch(() => [])).filter((name) => /^\w+$/.test(name));
    const found = await Promise.all(
      ids.map(async (id) => ({
        record: await this.read(id, RECORD, SnapshotRecord),
        used: (await stat(join(this.folder, id, RECORD)).catch(() => null))?.mtimeMs ?? 0,
      })),
    );
    return found.sort((a, b) => b.used - a.used).flatMap(({ record }) => record ?? []);
  }

  /** Keeps a snapshot, and so all beneath it, from eviction. Null when there is no such snapshot. */
  async lease(id: string): Promise<{ record: SnapshotRecord; release: Release } | null> {
    if (!existsSync(join(this.folder, id))) return null;
    const release = await lock(this.#leaseFile(id), { shared: true });
    const record = await this.read(id, RECORD, SnapshotRecord);
    if (!record) {
      release();
      return null;
    }
    await utimes(join(this.folder, id, RECORD), new Date(), new Date());
    return { record, release };
  }

  /** Held while a snapshot is made, so that it is made once. */
  async lockForBuilding(id: string, signal: AbortSignal, onWait: () => void): Promise<Release> {
    const file = join(this.folder, `${id}.building`);
    const release = await tryLock(file);
    if (!release) onWait();
    return release ?? lock(file, { signal });
  }

  /** Moves a finished folder into place in one step, and leases it. */
  async publish(folder: string, record: Omit<SnapshotRecord, "bytes">, notes: object): Promise<Release> {
    for (const [name, value] of Object.entries(notes))
      await writeFile(join(folder, name), JSON.stringify(value));
    await writeFile(join(folder, RECORD), JSON.stringify({ ...record, bytes: await diskUsage(folder) }));
    const release = await lock(this.#leaseFile(record.id), { shared: true });
    // Only a damaged snapshot, which `lease` passed over, can be in the way.
    await removeFolder(join(this.folder, record.id));
    await rename(folder, join(this.folder, record.id));
    return release;
  }

  /** A note kept beside a snapshot's files. Null when it is missing or unreadable. */
  async read<T>(id: string, name: string, schema: z.ZodType<T>): Promise<T | null> {
    try {
      return schema.parse(JSON.parse(await readFile(join(this.folder, id, name), "utf8")));
    } catch {
      return null;
    }
  }

  async write(id: string, name: string, value: unknown): Promise<void> {
    const path = join(this.folder, id, name);
    const draft = `${path}.${crypto.randomUUID()}`;
    await writeFile(draft, JSON.stringify(value));
    await rename(draft, path);
  }

  /** Removes the least recently used until the rest fit, sparing those in use and those beneath others. */
  async evict(budgetBytes: number, trash: string): Promise<void> {
    const inUse = new Set<string>();
    for (;;) {
      const records = await this.list();
      if (records.reduce((sum, record) => sum + record.bytes, 0) <= budgetBytes) return;
      const victim = records.findLast(({ id }) => !inUse.has(id) && !supports(id, records));
      if (!victim) return;
      if (!(await this.#remove(victim.id, trash))) inUse.add(victim.id);
    }
  }

  async #remove(id: string, trash: string): Promise<boolean> {
    const release = await tryLock(this.#leaseFile(id));
    if (!release) return false;
    try {
      // Another process may have built on it, or removed it, since it was listed.
      if (supports(id, await this.list()) || !existsSync(join(this.folder, id))) return false;
      await rename(join(this.folder, id), join(trash, id));
      await Promise.all(
        [this.#leaseFile(id), join(this.folder, `${id}.building`)].map((file) => rm(file, { force: true })),
      );
    } finally {
      release();
    }
    await removeFolder(join(trash, id));
    return true;
  }

  #leaseFile(id: string): string {
    return join(this.folder, `${id}.lease`);
  }
}

function supports(id: string, records: SnapshotRecord[]): boolean {
  return records.some((record) => record.beneath.includes(id));
}
