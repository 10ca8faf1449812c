import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { PACKAGE_ROOT } from "../../src/model/package-root.js";

/** A git tree whose HEAD is Debian's Linux 6.12. Tests must not write to it. */
export function kernelTree() {
  return execFileSync(join(PACKAGE_ROOT, "scripts/kernel-tree"), {
    encoding: "utf8",
    stdio: ["ignore", "pipe", "inherit"],
  }).trim();
}
