# Architectures by Kbuild's ARCH. A file is compiled for the first one that can build it.
# `owns` lists folders outside arch/ that only it builds. Their headers reach common code through -I$(SRCARCH).
x86_64:
  folder: x86
  crossCompile: x86_64-linux-gnu-
  nativeOn: x86_64
  variables: { BITS: 64 }
arm64:
  owns: [lib/crc/arm64, lib/crypto/arm64, lib/raid/xor/arm64]
  crossCompile: aarch64-linux-gnu-
  nativeOn: aarch64
i386:
  folder: x86
  crossCompile: x86_64-linux-gnu-
  nativeOn: x86_64
  variables: { BITS: 32 }
arm:
  owns: [lib/crc/arm, lib/crypto/arm]
  crossCompile: arm-linux-gnueabihf-
riscv:
  owns: [lib/crc/riscv, lib/crypto/riscv, lib/raid/xor/riscv]
  crossCompile: riscv64-linux-gnu-
  nativeOn: riscv64
powerpc:
  owns: [lib/crc/powerpc, lib/crypto/powerpc, lib/raid/xor/powerpc]
  crossCompile: powerpc64le-linux-gnu-
  nativeOn: ppc64le
  variables: { BITS: 64 }
  options: { PPC64: y }
s390:
  owns: [lib/crc/s390, lib/crypto/s390, lib/raid/xor/s390]
  crossCompile: s390x-linux-gnu-
  nativeOn: s390x
mips:
  owns: [lib/crc/mips, lib/crypto/mips]
  crossCompile: mips64el-linux-gnuabi64-
loongarch:
  owns: [lib/crc/loongarch]
  compiler: clang
um:
  owns: [arch/x86/um]
  variables: { SUBARCH: x86, HEADER_ARCH: x86, HOST_DIR: arch/x86, BITS: 64 }
