// A record's file is a table of offsets and then parts in gzip, whose checksum shows damage. The first part is
// the record without its sources. The others share those out by path, one to a line, so that a reader takes only its own.

import { open } from "node:fs/promises";
import { gunzipSync, gzipSync } from "node:zlib";
import { BaseCoverage } from "../../model/base-coverage.js";
import { between } from "../../model/commit.js";
import type { Excerpt } from "../../model/coverage-lookup.js";
import { digest } from "../../model/digest.js";

const SHARDS = 64;
const TABLE_BYTES = 4 * (SHARDS + 2);

function partOf(path: string): number {
  return 1 + (Number.parseInt(digest(path).slice(0, 4), 16) % SHARDS);
}

export function encodeRecord({ files, ...head }: BaseCoverage): Buffer {
  const lines: string[][] = [[JSON.stringify(head)], ...between(0, SHARDS).map(() => [])];
  for (const file of Object.entries(files)) lines[partOf(file[0])]?.push(JSON.stringify(file));
  const parts = lines.map((some) => gzipSync(some.join("\n"), { level: 1 }));
  const table = Buffer.alloc(TABLE_BYTES);
  let offset = TABLE_BYTES;
  for (const [index, { length }] of parts.entries()) {
    table.writeUInt32LE(offset, 4 * index);
    offset += length;
  }
  table.writeUInt32LE(offset, TABLE_BYTES - 4);
  return Buffer.concat([table, ...parts]);
}

/** Throws if what it reads is damaged. With `names`, even none, it reads every part. */
export async function readRecord(path: string, { paths, names }: Excerpt): Promise<BaseCoverage> {
  const file = await open(path);
  try {
    const { size } = await file.stat();
    const bytes = async (from: number, to: number): Promise<Buffer> => {
      if (from >= to || to > size) throw new Error(`${path} is cut short`);
      return (await file.read(Buffer.alloc(to - from), 0, to - from, from)).buffer;
    };
    const table = await bytes(0, TABLE_BYTES);
    const [head = "", ...shards] = await Promise.all(
      [0, ...(names ? between(0, SHARDS) : new Set(paths.map(partOf)))].map(async (part) =>
        gunzipSync(await bytes(table.readUInt32LE(4 * part), table.readUInt32LE(4 * part + 4))).toString(),
      ),
    );
    const starts = paths.map((one) => `[${JSON.stringify(one)},`);
    const isWanted = (line: string): boolean =>
      starts.some((start) => line.startsWith(start)) || (names ?? []).some((name) => line.includes(name));
    const lines = shards.flatMap((shard) => shard.split("\n").filter((line) => line && isWanted(line)));
    const files = Object.fromEntries(lines.map((line) => JSON.parse(line)));
    return BaseCoverage.parse({ ...JSON.parse(head), files });
  } finally {
    await file.close();
  }
}
