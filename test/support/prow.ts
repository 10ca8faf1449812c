import { readdirSync, readFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { parse } from "yaml";
import { scratchFolder } from "./scratch.js";

export function pathWithoutBubblewrap() {
  const folder = scratchFolder();
  for (const name of readdirSync("/usr/bin").filter((name) => name !== "bwrap")) {
    symlinkSync(join("/usr/bin", name), join(folder, name));
  }
  return folder;
}

/** The arguments of the job that deploy/prow has for this host. */
export function shippedCommand(host: string) {
  const { presubmits } = parse(
    readFileSync(new URL(`../../deploy/prow/${host}.yaml`, import.meta.url), "utf8"),
  );
  return Object.values(presubmits)[0][0].spec.containers[0].args;
}
