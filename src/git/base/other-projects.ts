import type { PatchContent } from "../../model/submission.js";
import { listSome, printable } from "../../model/text.js";
import { filesOf, startingFiles } from "../apply/diff.js";
import { isInsideTree } from "../apply/paths.js";
import type { Step } from "../apply/write-commits.js";
import type { Git } from "../git.js";
import { linesOf, lookUpPaths } from "../objects.js";

const words = (text: string): Set<string> => new Set(text.trim().split(/\s+/));

/** Projects whose patches kernel lists carry, as subject prefixes name them. */
const PROJECTS = words(`
  alsa-lib alsa-ucm-conf alsa-utils b4 barebox blktests bluez btrfs-progs busybox conntrack-tools crash-utility
  dpdk dwarves e2fsprogs edk2 erofs-utils f2fs-tools fio fstests glibc grub i-g-t i2c-tools igt iproute
  iproute2 iptables iw kexec-tools kvm-unit-test kvm-unit-tests kvmtool libdrm libgpiod libibverbs libmnl
  libnftnl libnvme libtraceevent libtracefs liburing ltp makedumpfile man-pages manpages mdadm mmc-utils
  mtd-utils multipath-tools ndctl nfs-utils nvme-cli opensbi packetdrill pahole pciutils qemu rasdaemon
  rdma-core rt-tests strace trace-cmd u-boot util-linux v4l-utils wireless-regdb xfsdump xfsprogs xfstests
`);
/** These name a part of the kernel as well. */
const AMBIGUOUS_PROJECTS = words("dtc ethtool ipset kmod man nft nftables sparse xen");

/** The top-level folders of any kernel, since the base at hand may be older than the series. */
export const KERNEL_FOLDERS = words(`
  Documentation LICENSES arch block certs crypto drivers firmware fs include init io_uring ipc kernel lib mm
  net rust samples scripts security sound tools usr virt
`);
/** Files that other projects have too, or copy from the kernel. */
const SHARED = /^(include\/uapi\/|(\.[\w-]+|COPYING|CREDITS|MAINTAINERS|Makefile|README|Kconfig)$)/;
const FOREIGN_FOLDER = /^(man\d?\w*|src|tests?|hw|target|docs?)\//;

/**
 * Why the series is some other project's, or null. `applied` are its patches that went onto `base`.
 * Any doubt counts for the kernel: a wrong skip hides a series, while a wrong try only fails to apply.
 */
export async function otherProject(
  git: Git,
  base: string,
  series: PatchContent,
  applied: Step[],
): Promise<string | null> {
  const changesKernel = (step: Step): boolean =>
    filesOf(step.patch).some(({ oldPath }) => oldPath && !SHARED.test(oldPath));
  if (applied.some(changesKernel)) return null;

  const files = [...startingFiles(series.patches)].filter(([path]) => !SHARED.test(path));
  const paths = files.map(([path]) => path);
  if (!paths.every(isInsideTree)) return null;
  const held = await lookUpPaths(git, base, paths);
  if (files.some(([, file], index) => file?.oldBlob && held[index]?.startsWith(file.oldBlob))) return null;

  const named = series.hints.prefixes.find((prefix) => PROJECTS.has(projectOf(prefix)));
  const hinted = series.hints.prefixes.find((prefix) => AMBIGUOUS_PROJECTS.has(projectOf(prefix)));
  const isKernelPath = (path: string): boolean => KERNEL_FOLDERS.has(path.split("/")[0] ?? "");
  const project = named ?? (paths.length > 0 && !paths.some(isKernelPath) ? hinted : undefined);
  if (project) return `the series is for ${printable(project)}, not for the kernel`;

  if (held.some(Boolean)) return null;
  const foreign = files.filter(([path, file]) => (file ? !isKernelPath(path) : FOREIGN_FOLDER.test(path)));
  const onlyCreates = foreign.every(([, file]) => !file);
  if (foreign.length === 0 || (onlyCreates && paths.some(isKernelPath))) return null;
  const foreignPaths = foreign.map(([path]) => path);
  if (await hasWrongDepth(git, base, foreignPaths)) return null;
  return `the series is for another project: the kernel has no ${printable(listSome(foreignPaths, 2))}`;
}

function projectOf(prefix: string): string {
  return prefix.toLowerCase().replace(/[-/](next|main|master|devel|dev)$/, "");
}

/** A kernel patch that was made in a subfolder, or above the tree, names real files by the wrong path. */
async function hasWrongDepth(git: Git, base: string, paths: string[]): Promise<boolean> {
  const kernelFiles = (await linesOf(git, ["ls-tree", "-r", "--name-only", base])).map((path) => `/${path}`);
  const isReal = (path: string): boolean =>
    kernelFiles.some(
      (file) => file.endsWith(`/${path}`) || (file.lastIndexOf("/") > 0 && path.endsWith(file)),
    );
  return paths.slice(0, 20).every(isReal);
}
