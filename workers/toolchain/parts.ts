import { packageOf } from "../sandbox/programs.js";

/** Some of Debian's packages, which are fetched together. */
export interface Part {
  name: string;
  packages: string[];
  /** A job that wants one of these gets the part. */
  programs: string[];
  /** True when no kernel's build reads it, so that it is no part of a kernel's cache key. */
  onlyForTests?: boolean;
  /** For a guest's root: Debian's name of its architecture, and where the sandbox sees it. */
  guest?: { architecture: string; folder: string };
}

function words(...lines: string[]): string[] {
  return lines.join(" ").split(" ");
}

/** What nearly every series needs, and all that a makefile might use if it finds it. */
export const BASE: Part = {
  name: "base",
  packages: words(
    "base-files bash dash coreutils debianutils diffutils findutils grep sed gawk gzip xz-utils zstd tar cpio",
    "rsync util-linux mount hostname procps libc-bin git perl python3 python3-yaml python3-jsonschema",
    "make gcc g++ libc6-dev bc bison flex pkgconf kmod pahole libelf-dev libdw-dev libssl-dev openssl",
    "clang lld llvm libclang-rt-dev sparse coccinelle libpython3.13 shellcheck",
    "qemu-system-x86 busybox-static libcap-dev libnuma-dev",
    "iproute2 iputils-ping ethtool jq tcpdump socat nftables iptables conntrack netcat-openbsd",
  ),
  programs: words("gcc clang pahole sparse spatch shellcheck qemu-system-x86_64"),
};

/** With the C library, for selftests. */
function crossCompiler(name: string, triplet: string, debianName: string): Part {
  return {
    name,
    packages: [`gcc-${triplet}`, `libc6-dev-${debianName}-cross`],
    programs: [`${triplet}-gcc`, `${triplet}-ld`],
  };
}

function emulator(family: string, machines: string): Part {
  const programs = words(machines).map((machine) => `qemu-system-${machine}`);
  return { name: `qemu-${family}`, packages: [`qemu-system-${family}`], programs, onlyForTests: true };
}

/** What selftests link against, and the programs that they call, beyond the base. */
const FOR_SELFTESTS = words(
  "libcap-ng-dev libmnl-dev libpopt-dev liburing-dev libfuse-dev libfuse3-dev libkeyutils-dev",
  "python3-scapy python3-pyroute2 python3-psutil netbase net-tools iputils-arping iputils-tracepath ndisc6",
  "traceroute netsniff-ng iperf3 ipvsadm ipset ebtables smcroute libteam-utils bpftool udev iperf ncat",
  "acl attr bsdextrautils dosfstools e2fsprogs file fuse3 libcap2-bin psmisc uuid-runtime xxd",
);

const FOR_GUESTS = words(
  "base-files bash dash coreutils debianutils diffutils findutils grep sed gawk gzip tar util-linux mount",
  "hostname procps libc-bin perl-base python3 python3-yaml python3-jsonschema bc kmod busybox-static",
  "libcap-dev libnuma-dev iproute2 iputils-ping ethtool jq tcpdump socat nftables iptables conntrack netcat-openbsd",
);

export const SELFTESTS_PART: Part = {
  name: "selftests",
  packages: FOR_SELFTESTS,
  programs: [],
  onlyForTests: true,
};

/** The root of a guest that cannot run the base's programs. `arch` is Kbuild's. */
function guestRoot(arch: string, architecture: string): Part {
  return {
    name: `guest-${arch}`,
    packages: [...FOR_GUESTS, ...FOR_SELFTESTS],
    programs: [],
    onlyForTests: true,
    guest: { architecture, folder: `/usr/guest/${architecture}` },
  };
}

export const PARTS: Part[] = [
  SELFTESTS_PART,
  guestRoot("arm64", "arm64"),
  crossCompiler("arm64", "aarch64-linux-gnu", "arm64"),
  crossCompiler("arm", "arm-linux-gnueabihf", "armhf"),
  crossCompiler("riscv", "riscv64-linux-gnu", "riscv64"),
  crossCompiler("powerpc", "powerpc64le-linux-gnu", "ppc64el"),
  crossCompiler("s390", "s390x-linux-gnu", "s390x"),
  crossCompiler("mips", "mips64el-linux-gnuabi64", "mips64el"),
  emulator("arm", "aarch64 arm"),
  emulator("riscv", "riscv64"),
  emulator("ppc", "ppc64"),
  emulator("s390x", "s390x"),
  {
    name: "dt",
    packages: words("dt-schema/trixie-backports yamllint"),
    programs: words("dt-doc-validate dt-validate yamllint"),
  },
  { name: "docs", packages: words("python3-sphinx python3-six ca-certificates"), programs: ["sphinx-build"] },
  {
    name: "rust",
    packages: words("rustc rust-src rust-clippy rustfmt bindgen"),
    programs: words("rustc bindgen clippy-driver rustfmt"),
  },
];

export function guestRootFor(arch: string): Part | undefined {
  return PARTS.find(({ name }) => name === `guest-${arch}`);
}

/** A program that only a site's rules name is a part of its own. */
export function partWith(program: string): Part {
  const known = PARTS.find(({ programs }) => programs.includes(program));
  const name = packageOf(program);
  // Kbuild's LLVM=-N wants the archiver and the rest of that version.
  const packages = [name, ...(/^clang-\d+$/.test(name) ? [name.replace("clang", "llvm")] : [])];
  return known ?? { name, packages, programs: [program] };
}
