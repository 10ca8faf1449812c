import { accessSync, constants } from "node:fs";
import { join } from "node:path";

/** The path inside the sandbox, which sees the system's programs and no others. */
export const SYSTEM_PATH = "/usr/local/bin:/usr/bin:/bin:/usr/local/sbin:/usr/sbin:/sbin";

const DEBIAN_PACKAGES: Record<string, string> = {
  bwrap: "bubblewrap",
  ld: "binutils",
  nm: "binutils",
  "ld.lld": "lld",
  depmod: "kmod",
  ip: "iproute2",
  busybox: "busybox-static",
  "qemu-system-x86_64": "qemu-system-x86",
  "qemu-system-aarch64": "qemu-system-arm",
};

export function findProgram(name: string, path = process.env.PATH ?? ""): string | null {
  for (const folder of path.split(":").filter(Boolean)) {
    try {
      accessSync(join(folder, name), constants.X_OK);
      return join(folder, name);
    } catch {}
  }
  return null;
}

/** "gcc is not installed (on Debian: apt-get install gcc)". */
export function describeMissing(programs: string[]): string {
  const packages = programs.map(
    (name) =>
      DEBIAN_PACKAGES[name] ?? name.replace(/^(.+)-(gcc(?:-\d+)?)$/, "$2-$1").replace(/^ld\.lld-/, "lld-"),
  );
  const verb = programs.length === 1 ? "is" : "are";
  return `${programs.join(", ")} ${verb} not installed (on Debian: apt-get install ${[...new Set(packages)].join(" ")})`;
}
