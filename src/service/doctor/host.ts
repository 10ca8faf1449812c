import { spawnSync } from "node:child_process";
import { readFileSync, statfsSync } from "node:fs";
import { machine } from "node:os";
import { describeMissing, findProgram, SYSTEM_PATH } from "../../../workers/sandbox/programs.js";
import { toolchainFolder } from "../../../workers/sandbox/sandbox.js";
import { Toolchain } from "../../../workers/toolchain/toolchain.js";
import { defaultCacheFolder } from "../../../workers/workspace/cache.js";
import { messageOf } from "../../model/errors.js";
import { openSandbox } from "../worker/builder.js";
import { type Diagnosis, diagnose, type Probe } from "./diagnosis.js";
import { probeToolchain } from "./toolchain.js";

const GB = 1024 ** 3;
const ENOUGH_FREE_BYTES = 10 * GB;

const BUILD_TOOLS = ["git", "make", "gcc", "ld", "flex", "bison", "bc", "perl"];

/** By what is lost without them. */
const OPTIONAL_TOOLS: Record<string, string[]> = {
  "static checks": ["sparse", "spatch", "shellcheck", "python3"],
  "compiling with clang": ["clang", "ld.lld"],
  selftests: ["qemu-system-x86_64", "busybox", "cpio", "rsync", "depmod", "ip"],
  "compiling for arm64": machine() === "aarch64" ? ["gcc"] : ["aarch64-linux-gnu-gcc"],
};

/** By what needs them, each header with its Debian package. */
const HEADERS: Record<string, Record<string, string>> = {
  "kernels other than UML": { "gelf.h": "libelf-dev", "openssl/evp.h": "libssl-dev" },
  "some selftests": { "sys/capability.h": "libcap-dev", "numa.h": "libnuma-dev" },
};

/** Settings under /proc/sys that forbid user namespaces, with the value that does and the fix. */
const RESTRICTIONS = [
  {
    file: "kernel/apparmor_restrict_unprivileged_userns",
    value: "1",
    fix:
      "AppArmor restricts user namespaces, as on Ubuntu. Put `profile bwrap /usr/bin/bwrap flags=(unconfined) " +
      "{ userns, }` in /etc/apparmor.d/bwrap after the line `abi <abi/4.0>,` and run `systemctl reload apparmor`, " +
      "or run `sysctl kernel.apparmor_restrict_unprivileged_userns=0`",
  },
  {
    file: "kernel/unprivileged_userns_clone",
    value: "0",
    fix: "User namespaces are switched off: run `sysctl kernel.unprivileged_userns_clone=1`",
  },
  {
    file: "user/max_user_namespaces",
    value: "0",
    fix: "User namespaces are switched off: run `sysctl user.max_user_namespaces=15000`",
  },
];

type SandboxSettings = Parameters<typeof openSandbox>[0];

/** What a host needs in order to build and boot kernels. */
export function examineHost(settings: SandboxSettings): Promise<Diagnosis>[] {
  const cache = settings.cacheDirectory ?? defaultCacheFolder();
  const folder = settings.sandbox ? toolchainFolder(cache, settings.toolchain) : null;
  const git = async (): ReturnType<Probe> =>
    findProgram("git") ?? Promise.reject(new Error(describeMissing(["git"])));
  return [
    ...(folder ? [diagnose("toolchain", () => probeToolchain(folder))] : []),
    ...(folder && new Toolchain(folder).isAvailable ? [diagnose("git", git)] : examineOwnTools(settings)),
    diagnose("sandbox", () => probeSandbox(settings)),
  ];
}

function examineOwnTools(settings: SandboxSettings): Promise<Diagnosis>[] {
  const paths = [`${process.env.PATH}:/usr/sbin:/sbin`, ...(settings.sandbox ? [SYSTEM_PATH] : [])];
  const lacking = (programs: string[]): string | null => {
    const missing = programs.filter((name) => paths.some((path) => !findProgram(name, path)));
    return missing.length > 0 ? describeMissing(missing) : null;
  };
  return [
    diagnose("build tools", async () => {
      const problem = lacking(BUILD_TOOLS);
      if (problem) throw new Error(problem);
      return BUILD_TOOLS.join(", ");
    }),
    ...Object.entries(HEADERS).map(([purpose, headers]) =>
      diagnose(`libraries for ${purpose}`, () => probeHeaders(headers)),
    ),
    ...Object.entries(OPTIONAL_TOOLS).map(([purpose, programs]) =>
      diagnose(purpose, async () => {
        const warning = lacking(programs) ?? (programs.includes("busybox") ? busyboxProblem() : null);
        return warning ? { warning } : programs.join(", ");
      }),
    ),
  ];
}

/** A guest starts with no libraries, and Debian's plain busybox package needs them. */
export function busyboxProblem(program = "/bin/busybox"): string | null {
  const { stdout } = spawnSync("readelf", ["--program-headers", program], { encoding: "utf8" });
  if (!stdout?.includes("INTERP")) return null;
  return `${program} is not linked statically (on Debian: apt-get install busybox-static)`;
}

async function probeHeaders(headers: Record<string, string>): ReturnType<Probe> {
  const packages = Object.entries(headers)
    .filter(
      ([header]) => spawnSync("gcc", ["-E", "-xc", "-"], { input: `#include <${header}>\n` }).status !== 0,
    )
    .map(([, name]) => name);
  if (packages.length === 0) return Object.keys(headers).join(", ");
  return { warning: `they are not installed (on Debian: apt-get install ${packages.join(" ")})` };
}

async function probeSandbox(settings: SandboxSettings): ReturnType<Probe> {
  const sandbox = await openSandbox(settings).catch((error: unknown) => {
    const fixes = findProgram("bwrap") ? namespaceFixes() : [];
    throw new Error([messageOf(error), ...fixes].join(" "));
  });
  const { bavail, bsize } = statfsSync(sandbox.cache);
  const free = `${Math.floor((bavail * bsize) / GB)} GB free in ${sandbox.cache}`;
  if (sandbox.mode === "none") return { warning: "switched off: patches run with this user's rights" };
  if (sandbox.mode === "copy") {
    if (!sandbox.has("rsync")) throw new Error(describeMissing(["rsync"]));
    const cause =
      "that takes bubblewrap 0.11, Linux 5.11 and a cache folder that is not itself on an overlay";
    return { warning: `works, but more slowly without overlays: ${cause}` };
  }
  if (bavail * bsize < ENOUGH_FREE_BYTES) return { warning: `only ${free}, and one base takes 3 to 4 GB` };
  return `bubblewrap with overlays; ${free}`;
}

/** The fix for each setting that forbids user namespaces. */
export function namespaceFixes(sysctlFolder = "/proc/sys"): string[] {
  return RESTRICTIONS.flatMap(({ file, value, fix }) => {
    try {
      return readFileSync(`${sysctlFolder}/${file}`, "utf8").trim() === value ? [`${fix}.`] : [];
    } catch {
      return [];
    }
  });
}
