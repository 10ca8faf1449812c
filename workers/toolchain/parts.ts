import { packageOf } from "../sandbox/programs.js";

/** Some of Debian's packages, which are fetched together. */
export interface Part {
  name: string;
  packages: string[];
  /** A job that wants one of these gets the part. */
  programs: string[];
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

export const PARTS: Part[] = [
  crossCompiler("arm64", "aarch64-linux-gnu", "arm64"),
  crossCompiler("arm", "arm-linux-gnueabihf", "armhf"),
  crossCompiler("riscv", "riscv64-linux-gnu", "riscv64"),
  crossCompiler("powerpc", "powerpc64le-linux-gnu", "ppc64el"),
  crossCompiler("s390", "s390x-linux-gnu", "s390x"),
  crossCompiler("mips", "mips64el-linux-gnuabi64", "mips64el"),
  { name: "qemu-arm", packages: ["qemu-system-arm"], programs: words("qemu-system-aarch64 qemu-system-arm") },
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

/** A program that only a site's rules name is a part of its own. */
export function partWith(program: string): Part {
  const known = PARTS.find(({ programs }) => programs.includes(program));
  const name = packageOf(program);
  // Kbuild's LLVM=-N wants the archiver and the rest of that version.
  const packages = [name, ...(/^clang-\d+$/.test(name) ? [name.replace("clang", "llvm")] : [])];
  return known ?? { name, packages, programs: [program] };
}
