/** Git refuses to apply to any other path, and also to look one up. */
export function isInsideTree(path: string): boolean {
  return path.split("/").every((part) => !["", ".", "..", ".git"].includes(part.toLowerCase()));
}

/** Fit to be an argument, and printed by git without quotes. */
export function isPlainPath(path: string): boolean {
  return /^[ -~]{1,255}$/.test(path) && !/["\\]/.test(path) && isInsideTree(path);
}
