import { accessSync, constants } from "node:fs";
import { join } from "node:path";

/** The path inside the sandbox, which sees the system's programs and no others. */
export const SYSTEM_PATH = "/usr/local/bin:/usr/bin:/bin:/usr/local/sbin:/usr/sbin:/sbin";

const DEBIAN_PACKAGES = new Map(
  Object.entries({
    bwrap: "bubblewrap",
    ld: "binutils",
    nm: "binutils",
    "ld.lld": "lld",
    depmod: "kmod",
    ip: "iproute2",
    busybox: "busybox-static",
    "qemu-system-x86_64": "qemu-system-x86",
    "qemu-system-i386": "qemu-system-x86",
    "qemu-system-aarch64": "qemu-system-arm",
    "qemu-system-riscv64": "qemu-system-riscv",
    "qemu-system-ppc64": "qemu-system-ppc",
    spatch: "coccinelle",
    "sphinx-build": "python3-sphinx",
    "dt-doc-validate": "dt-schema",
    "dt-validate": "dt-schema",
    "clippy-driver": "rust-clippy",
  }),
);

export function isExecutable(file: string): boolean {
  try {
    accessSync(file, constants.X_OK);
    return true;
  } catch {
    return false;
  }
}

export function findProgram(name: string, path = process.env.PATH ?? ""): string | null {
  const folders = path.split(":").filter(Boolean);
  return folders.map((folder) => join(folder, name)).find(isExecutable) ?? null;
}

/** The Debian package that has a program. */
export function packageOf(program: string): string {
  const usual = program
    .replace(/^x86_64-linux-gnu-(?=gcc-)/, "")
    .replace(/^(.+)-(gcc(?:-\d+)?)$/, "$2-$1")
    .replace(/^ld\.lld-/, "lld-");
  return DEBIAN_PACKAGES.get(program) ?? usual.replace(/^(.+)-ld$/, "binutils-$1").replaceAll("_", "-");
}

/** "gcc is not installed (on Debian: apt-get install gcc)". */
export function describeMissing(programs: string[]): string {
  const packages = [...new Set(programs.map(packageOf))].join(" ");
  return `${programs.join(", ")} ${programs.length === 1 ? "is" : "are"} not installed (on Debian: apt-get install ${packages})`;
}
