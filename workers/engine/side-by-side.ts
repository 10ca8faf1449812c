/** Runs `work` so many times at once. None outlives another's error. */
export async function sideBySide(count: number, work: () => Promise<void>): Promise<void> {
  const all = Array.from({ length: count }, work);
  await Promise.allSettled(all);
  await Promise.all(all);
}
