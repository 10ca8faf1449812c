import type { Git } from "../git.js";
import { linesOf } from "../objects.js";

const FLUSH = "0000";
const NAMES_COMMIT = /^(want|have|shallow) ([0-9a-f]{40})( [ -~]*)?\n?$/;
const NAMES_NOTHING = /^(done|(deepen|deepen-since) \d+)\n?$/;

/**
 * A request of git's protocol 0, as if the repository held only what `tips` reach. Null if it asks for more.
 *
 * Hiding refs is not enough. Over HTTP, `upload-pack` checks that a wanted object is reachable only if it is a
 * commit, sends the parents of any commit that the client calls shallow, and makes deltas against any that it has.
 */
export async function confineRequest(git: Git, request: Buffer, tips: string[]): Promise<Buffer | null> {
  const packets = splitPackets(request.toString("latin1"));
  if (!packets) return null;
  const lines = packets.map((packet) => {
    const [, verb, id] = NAMES_COMMIT.exec(packet.slice(4)) ?? [];
    return { packet, verb, id };
  });
  const reached = await reachedCommits(git, [...new Set(lines.flatMap(({ id }) => id ?? []))], tips);
  const kept: string[] = [];
  for (const { packet, verb, id } of lines) {
    const isFine = id ? reached.has(id) : packet === FLUSH || NAMES_NOTHING.test(packet.slice(4));
    if (isFine) kept.push(packet);
    else if (!id || verb === "want") return null;
  }
  return Buffer.from(kept.join(""), "latin1");
}

/** Each with its four digits of length. */
function splitPackets(text: string): string[] | null {
  const packets: string[] = [];
  for (let at = 0; at < text.length; ) {
    const digits = text.slice(at, at + 4);
    const length = digits === FLUSH ? 4 : Number.parseInt(digits, 16);
    if (!/^[0-9a-f]{4}$/.test(digits) || length < 4 || at + length > text.length) return null;
    packets.push(text.slice(at, at + length));
    at += length;
  }
  return packets;
}

async function reachedCommits(git: Git, ids: string[], tips: string[]): Promise<Set<string>> {
  if (tips.length === 0 || ids.length === 0) return new Set();
  const kinds = await linesOf(git, ["cat-file", "--batch-check=%(objectname) %(objecttype)"], ids);
  const commits = kinds.flatMap((line) => (line.endsWith(" commit") ? line.slice(0, 40) : []));
  const input = [...commits, ...tips.map((tip) => `^${tip}`)];
  const beyond = new Set(await linesOf(git, ["rev-list", "--stdin"], input));
  return new Set(commits.filter((commit) => !beyond.has(commit)));
}
