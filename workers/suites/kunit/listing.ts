import { consoleText } from "../../../src/results/console.js";
import { boot } from "../../guest/boot.js";
import type { Machine } from "../../guest/machine.js";
import type { Tree } from "../../workspace/tree.js";

const LISTING_SECONDS = 20;

/** A kernel's suites in the order that they run, each with its cases. */
export type Listing = Record<string, string[]>;

export const HEADER = /^(KTAP|TAP) version \d+$/;
export const SHUTDOWN = /^reboot: (System halted|Power down|Restarting system|Power off not available)/;

/** Empty when the kernel does not boot, which the run itself will then show. */
export async function listSuites(tree: Tree, machine: Machine): Promise<Listing> {
  const lines: string[] = [];
  await boot(tree, machine, ["kunit.enable=1", "kunit.action=list"], {
    timeoutSeconds: () => LISTING_SECONDS * machine.slowdown,
    line(raw: string): boolean {
      const line = consoleText(raw);
      if (lines.length > 0 || HEADER.test(line)) lines.push(line);
      return false;
    },
  });
  return parseListing(lines.slice(1));
}

export function parseListing(lines: string[]): Listing {
  const listing = new Map<string, string[]>();
  const printed = new Set<string>();
  let suite: string | undefined;
  for (const line of lines) {
    // Newer kernels print each suite's name before its cases, which tells where a name with a dot ends.
    if (suite === undefined || !line.startsWith(`${suite}.`)) {
      const announced = [...printed].findLast((name) => line.startsWith(`${name}.`));
      suite = announced ?? /^([\w -]+)\.\w[\w -]*$/.exec(line)?.[1];
    }
    printed.add(line);
    if (suite !== undefined)
      listing.set(suite, [...(listing.get(suite) ?? []), line.slice(suite.length + 1)]);
  }
  return Object.fromEntries(listing);
}
