import { describeMissing, findProgram } from "../../../workers/sandbox/programs.js";
import { BASE, PARTS } from "../../../workers/toolchain/parts.js";
import { Toolchain } from "../../../workers/toolchain/toolchain.js";
import type { Probe } from "./diagnosis.js";

/** What the toolchain in this folder has, and what could still be fetched. */
export async function probeToolchain(folder: string): ReturnType<Probe> {
  const toolchain = new Toolchain(folder);
  const noFetch = findProgram("mmdebstrap") ? null : describeMissing(["mmdebstrap"]);
  if (!toolchain.has(BASE)) {
    const fix = noFetch
      ? `${noFetch}. The host's tools stand in, and no series passes`
      : 'run "testedby toolchain", or the first job will';
    return { warning: `it has not been fetched: ${fix}` };
  }
  const [there = "", absent] = [true, false].map((has) =>
    PARTS.filter((part) => toolchain.has(part) === has)
      .map(({ name }) => name)
      .join(", "),
  );
  const found = `${await toolchain.identity([])} in ${toolchain.folder}, with ${[...BASE.programs, there].filter(Boolean).join(", ")}`;
  if (!absent) return found;
  return noFetch
    ? { warning: `${found}; ${absent} cannot be fetched: ${noFetch}` }
    : `${found}; fetched when first needed: ${absent}`;
}
