import type { BaseHints } from "../../model/patch.js";
import type { Git } from "../git.js";
import { plainPrefix, versionIn } from "./prefixes.js";

/** Trees whose names do not show that they are trees. */
const BARE_NAMES = /^(net|bpf|nf|ipsec|wireless|tip|stable|mmotm|drm-tip|drm-misc|char-misc)(\/|$)/;
/** net-next, for-next, iwl-net, rdma-rc, drm-fixes, usb-linus, mm-unstable, cgroup/for-6.13, kvm/queue. */
const BRANCH_ENDINGS =
  /(^|[-_/])next([-_/]|$)|\w[-/](net|rc|fixes|hotfixes|linus|unstable|stable|urgent|queue)$|^mm-new$|[-/]for-v?\d+\.\d+|^for-v?\d+\.\d+[-/]/;

/** Whether a word of a subject prefix, or a branch's name, is that of a maintainer's tree or a stable one. */
export function isTreeName(word: string): boolean {
  const name = word.toLowerCase();
  if (versionIn(name)) return /\.[xy]$|stable/.test(name);
  // "v6.13-rc" is mainline.
  return !/^v?\d/.test(name) && (BARE_NAMES.test(name) || BRANCH_ENDINGS.test(name));
}

/** The names of trees that these URLs and branches go by: "net-next" for `…/netdev/net-next.git`. */
export function treeNamesIn(places: string[]): string[] {
  const names = places.map((place) => place.replace(/(\/?\.git)?\/*$/, "").replace(/^.*[/:]/, ""));
  // Many a tree has a branch "next", while that word in a subject is linux-next.
  return names.filter((name) => isTreeName(name) && name !== "next");
}

/** The tree that the subject asks for, unless `base` shows by its version that it is on that tree. */
export async function treeInSubject(git: Git, { prefixes }: BaseHints, base: string): Promise<string | null> {
  const named = prefixes.find((word) => isTreeName(word) && !versionIn(word) && !/^stable$/i.test(word));
  if (named) return plainPrefix(named);

  const word = prefixes.find((one) => versionIn(one) && !isReroll(one));
  const isStable = prefixes.some((one) => isTreeName(one) || one === "AUTOSEL");
  if (!word && !isStable) return null;
  const kernel = await versionOf(git, base);
  const version = word && versionIn(word);
  if (!version) return kernel.isStable ? null : "stable";
  const order = version.localeCompare(kernel.version, "en", { numeric: true });
  // A bare version that mainline has not passed yet is the release that the patch is meant for.
  const isHeld = isStable ? order === 0 && kernel.isStable : order >= 0;
  return isHeld ? null : `${version}.y`;
}

/** "v4.1" is a small change to v4, since nobody has sent backports for such kernels in years. */
function isReroll(word: string): boolean {
  return /^v[0-5]\.[0-3]$/i.test(word);
}

async function versionOf(git: Git, commit: string): Promise<{ version: string; isStable: boolean }> {
  const makefile = (await git.readFile(commit, "Makefile")) ?? "";
  const [major, minor, sublevel = 0] = ["VERSION", "PATCHLEVEL", "SUBLEVEL"].map((name) =>
    Number(new RegExp(`^${name} *= *(\\d+)`, "m").exec(makefile)?.[1] ?? 0),
  );
  return { version: `${major}.${minor}`, isStable: sublevel > 0 };
}
