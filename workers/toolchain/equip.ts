import { messageOf } from "../../src/model/errors.js";
import { type Gap, gap } from "../../src/model/gap.js";
import type { Sandbox } from "../sandbox/sandbox.js";
import type { Watcher } from "./fetch.js";
import { BASE, type Part, partWith } from "./parts.js";
import { Toolchain } from "./toolchain.js";

/** Without a network, each job would wait for the same timeouts. */
const RETRY_AFTER_MS = 10 * 60_000;

const failures = new Map<string, { reason: string; at: number }>();

/**
 * The sandbox on the toolchain root, with these parts and those that have these programs. What cannot be fetched is a gap,
 * and without the base the host's own tools stand in.
 */
export async function equip(
  plain: Sandbox,
  needs: (string | Part)[],
  watcher: Watcher,
): Promise<{ sandbox: Sandbox; gaps: Gap[] }> {
  if (plain.toolchain === null) return { sandbox: plain, gaps: [] };
  const toolchain = new Toolchain(plain.toolchain);
  const noBase = await whyNotFetched(toolchain, BASE, watcher);
  if (noBase)
    return {
      sandbox: plain,
      gaps: [gap("not-fetched", "The toolchain", `${noBase}. The host's tools stood in`)],
    };

  const base = plain.on(await toolchain.rootWith([], watcher));
  const wanted = needs.flatMap((one) => (typeof one !== "string" ? one : base.has(one) ? [] : partWith(one)));
  const [parts, gaps]: [Part[], Gap[]] = [[], []];
  for (const part of new Map(wanted.map((one) => [one.name, one])).values()) {
    const reason = await whyNotFetched(toolchain, part, watcher);
    if (reason) gaps.push(gap("not-fetched", `The toolchain's ${part.name} part`, reason));
    else parts.push(part);
  }
  return { sandbox: plain.on(await toolchain.rootWith(parts, watcher)), gaps };
}

async function whyNotFetched(toolchain: Toolchain, part: Part, watcher: Watcher): Promise<string | null> {
  if (toolchain.has(part)) return null;
  const earlier = failures.get(toolchain.placeOf(part));
  if (earlier && Date.now() - earlier.at < RETRY_AFTER_MS) return earlier.reason;
  const onStage = (stage: string): void => watcher.onStage?.(`the toolchain's ${part.name}: ${stage}`);
  try {
    await toolchain.fetch(part, { ...watcher, onStage });
    return null;
  } catch (error) {
    watcher.signal.throwIfAborted();
    const reason = messageOf(error).replace(/\.$/, "");
    failures.set(toolchain.placeOf(part), { reason, at: Date.now() });
    return reason;
  }
}
