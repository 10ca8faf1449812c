/** The least of the values that `share` of them do not exceed. Null when there is none. */
export function percentile(values: number[], share: number): number | null {
  return values.toSorted((one, other) => one - other)[Math.ceil(share * values.length) - 1] ?? null;
}

export function median(values: number[]): number {
  return percentile(values, 0.5) ?? 0;
}
