const MB = 1024 ** 2;
const GB = 1024 ** 3;

/** What one command in the sandbox may take. */
export interface Limits {
  processes: number;
  memoryBytes: number;
  diskBytes: number;
  outputBytes: number;
}

export const DEFAULT_LIMITS: Limits = {
  processes: 2048,
  memoryBytes: 12 * GB,
  diskBytes: 20 * GB,
  outputBytes: 64 * MB,
};

/** No command may go on with less than this free on the cache's disk. */
export const RESERVED_DISK_BYTES = 64 * MB;

export type Breach = keyof Limits | "freeSpace";

export class LimitExceeded extends Error {
  override name = "LimitExceeded";
  constructor(
    readonly limit: Breach,
    limits: Limits,
  ) {
    super(describeBreach(limit, limits));
  }
}

function describeBreach(limit: Breach, limits: Limits): string {
  if (limit === "freeSpace") return `the cache's disk has less than ${RESERVED_DISK_BYTES / MB} MB free`;
  const amount =
    limit === "processes"
      ? `${limits.processes} processes`
      : `${Math.round(limits[limit] / MB)} MB of ${limit.replace("Bytes", "")}`;
  return `a command went past the limit of ${amount}`;
}

export class OutOfTime extends Error {
  override name = "OutOfTime";
  constructor() {
    super("the time budget ran out");
  }
}
