import type { Userspace } from "../../guest/machine.js";
import type { Tree } from "../../workspace/tree.js";

/** Prints each tool that the root `$1` has, and for one that ends in `:` what it says of its version, if that can be run. */
const FIND_TOOLS = `
root=$1; shift
if [ -f "$root/bin/busybox" ] && ! readelf -l "$root/bin/busybox" | grep -q INTERP; then echo busybox-static; fi
for asked; do
  tool=\${asked%:} said=
  for folder in usr/local/sbin usr/local/bin usr/sbin usr/bin sbin bin; do
    [ -x "$root/$folder/$tool" ] || [ -L "$root/$folder/$tool" ] || continue
    [ -n "$root" ] || [ "$tool" = "$asked" ] || said=$("$tool" -V 2>/dev/null || "$tool" --version 2>/dev/null || true)
    echo "$tool" $said
    break
  done
done`;

/** The guest's first process needs these, whatever the collection. */
const FOR_INIT = ["busybox-static", "stdbuf", "timeout"];

/** The tools that the guest would lack: "ip 6.5", "jq". Versions in another root are taken on trust. */
export async function lackedTools(
  tree: Tree,
  tools: Record<string, string>,
  root: Userspace["root"],
): Promise<string[]> {
  const wanted = { ...Object.fromEntries(FOR_INIT.map((tool) => [tool, ""])), ...tools };
  const names = Object.entries(wanted).map(([tool, least]) => (least ? `${tool}:` : tool));
  const output = await tree.shell(FIND_TOOLS, [root.path.replace(/\/$/, ""), ...names], {
    folders: root.isOnHost ? [root.path] : [],
  });
  const found = new Map(
    output.split("\n").map((line) => [line.split(" ")[0], /\d+(\.\d+)+/.exec(line)?.[0]]),
  );
  return Object.entries(wanted)
    .filter(([tool, least]) => !found.has(tool) || isOlder(found.get(tool) ?? least, least))
    .map(([tool, least]) => `${tool} ${least}`.trim());
}

function isOlder(version: string, least: string): boolean {
  return version.localeCompare(least, "en", { numeric: true }) < 0;
}
