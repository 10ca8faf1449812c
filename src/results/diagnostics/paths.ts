import { posix } from "node:path";

/** A path as a tool printed it from `<root>/.build`, as a path from the tree's root. Others stay absolute. */
export function treePath(printed: string, roots: string[]): string {
  const path = posix.normalize(printed);
  if (!path.startsWith("/")) return path.replace(/^(?:\.\.\/)+/, "");
  const root = roots.map((folder) => posix.join(folder, "/")).find((folder) => path.startsWith(folder));
  return root ? path.slice(root.length).replace(/^\.build\//, "") : path;
}

/** The C source that an object is taken to come from. Null for one that is linked from many. */
export function sourceOf(object: string): string | null {
  const path = /\(([^()]+)\)$/.exec(object)?.[1] ?? object;
  if (/(?:^|\/)\.?(?:tmp_)?vmlinux[^/]*$|\/cc\w{6}\.o$|^\/tmp\/[^/]+$/.test(path)) return null;
  return path.endsWith(".o") ? `${path.slice(0, -2)}.c` : /\.(?:[chS]|rs)$/.test(path) ? path : null;
}

/** A message without what changes when code only moves: line numbers, offsets and generated names. */
export function stableText(message: string, roots: string[]): string {
  let text = message.replace(/[‘’]/g, "'");
  for (const root of roots) text = text.replaceAll(posix.join(root, "/"), "");
  return text
    .replace(/(?<![\w./])(?:\.build\/)?(?:\.\.\/)+/g, "")
    .replace(/(\.[chS]|\.rs|Kconfig[\w.-]{0,40}|Makefile):\d+(?::\d+)?/g, "$1")
    .replace(/\/tmp\/(?:cc\w{6}|[\w-]{1,80}-[0-9a-f]{6})\.o\b/g, "(temporary object)")
    .replace(/(frame size of |frame size \()\d+/, "$1N")
    .replace(/\+0x[0-9a-f]+(?:\/0x[0-9a-f]+)?/g, "")
    .replace(/(__compiletime_assert_|__UNIQUE_ID_[A-Za-z_]{0,80})\d+/g, "$1")
    .replace(/\[-Werror[=,](?:-W)?/, "[-W")
    .trim();
}
