import { lstatSync, readlinkSync } from "node:fs";
import { join, relative } from "node:path";
import type { Limits } from "./limits.js";

/** Where every command finds its tree, so that a build's recorded paths hold in the next one. */
export const MOUNT_POINT = "/work";
export const EXPORT_POINT = "/export";

/** `nobody`. Root could remount a snapshot, and is exempt from process limits. */
export const UNPRIVILEGED_ID = 65_534;

/** Where the unprivileged user finds the cache, whose own path may lead through root's home. */
const CACHE_SEEN_AT = "/mnt";

/** Likewise for the toolchain. Every host has this folder, and bubblewrap reads nothing in it. */
const ROOT_SEEN_AT = "/sys";

const SYSTEM_FOLDERS = ["/usr", "/bin", "/sbin", "/lib", "/lib32", "/lib64"];
const SYSTEM_SETTINGS = ["/etc/alternatives", "/etc/ld.so.cache", "/etc/ld.so.conf", "/etc/ld.so.conf.d"];

/** Folders in the cache that together make the tree. */
export interface Mount {
  /** Read-only, the topmost last. */
  lower: string[];
  /** Takes the writes. `work` is overlayfs's scratch space, needed when there are lower layers. */
  upper?: { path: string; work: string };
  /** A further folder to write to, seen at EXPORT_POINT. */
  exported?: string;
}

/** A folder whose programs, libraries and settings a command sees in place of the host's. */
export interface SystemRoot {
  path: string;
  identity: string;
  /** The identity of what a kernel's build reads. */
  forKernels: string;
}

export interface Confinement {
  cache: string;
  root: SystemRoot | null;
  mount: Mount;
  limits: Limits;
  /** Devices to pass in, such as `/dev/kvm`. */
  devices: string[];
  /** Further host folders to pass in read-only, each at its own path. */
  folders: string[];
}

export function startedAsRoot(): boolean {
  return process.getuid?.() === 0;
}

/** The words to put before a command to confine it. */
export function confinementPrefix({ cache, root, mount, limits, devices, folders }: Confinement): string[] {
  const seen = (path: string): string =>
    startedAsRoot() ? join(CACHE_SEEN_AT, relative(cache, path)) : path;
  return [
    ...(startedAsRoot() ? dropRoot(cache, root) : []),
    ...["bwrap", "--unshare-all", "--unshare-user", "--cap-drop", "ALL", "--hostname", "testedby"],
    ...["--die-with-parent", "--new-session", "--as-pid-1"],
    ...(root ? rootMounts(startedAsRoot() ? ROOT_SEEN_AT : root.path) : hostMounts()),
    ...["--proc", "/proc", "--dev", "/dev"],
    ...devices.flatMap((device) => ["--dev-bind-try", device, device]),
    ...["--size", String(Math.floor(limits.memoryBytes / 2)), "--tmpfs", "/tmp"],
    ...folders.flatMap((folder) => ["--ro-bind", folder, folder]),
    ...treeMount(mount, seen),
    ...(mount.exported ? ["--bind", seen(mount.exported), EXPORT_POINT] : []),
    ...["--remount-ro", "/dev", "--remount-ro", "/", "--chdir", MOUNT_POINT],
    // The watchdog reports a breach; these are the backstop for what it is too slow to see.
    ...[
      "prlimit",
      `--nproc=${limits.processes * 2}`,
      `--fsize=${Math.max(limits.diskBytes, limits.memoryBytes)}`,
    ],
    "--core=0",
  ];
}

function dropRoot(cache: string, root: SystemRoot | null): string[] {
  const steps = [
    ...(root ? [`mount -n --bind "$1" ${ROOT_SEEN_AT}`] : []),
    `mount -n --bind "$0" ${CACHE_SEEN_AT}`,
    "shift",
    `exec setpriv --reuid=${UNPRIVILEGED_ID} --regid=${UNPRIVILEGED_ID} --clear-groups "$@"`,
  ];
  return ["unshare", "--mount", "sh", "-c", steps.join(" && "), cache, root?.path ?? ""];
}

function rootMounts(root: string): string[] {
  return [
    ...["/usr", "/etc"].flatMap((folder) => ["--ro-bind", join(root, folder), folder]),
    ...["bin", "sbin", "lib", "lib64"].flatMap((name) => ["--symlink", `usr/${name}`, `/${name}`]),
  ];
}

function hostMounts(): string[] {
  return [
    ...SYSTEM_FOLDERS.flatMap((folder) =>
      lstatSync(folder, { throwIfNoEntry: false })?.isSymbolicLink()
        ? ["--symlink", readlinkSync(folder), folder]
        : ["--ro-bind-try", folder, folder],
    ),
    ...SYSTEM_SETTINGS.flatMap((path) => ["--ro-bind-try", path, path]),
  ];
}

function treeMount({ lower, upper }: Mount, seen: (path: string) => string): string[] {
  const sources = lower.flatMap((layer) => ["--overlay-src", seen(layer)]);
  if (upper && lower.length === 0) return ["--bind", seen(upper.path), MOUNT_POINT];
  if (upper) return [...sources, "--overlay", seen(upper.path), seen(upper.work), MOUNT_POINT];
  if (lower.length === 1) return ["--ro-bind", seen(lower[0] ?? ""), MOUNT_POINT];
  return [...sources, "--ro-overlay", MOUNT_POINT];
}
