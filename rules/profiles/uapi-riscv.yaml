description: Compiles each exported header of riscv alone
kind: make
default: true
rank: 35
paths: ["arch/riscv/include/uapi/**"]
kernel:
  arch: riscv
  crossCompile: riscv64-linux-gnu-
  start: allnoconfig
  options: { HEADERS_INSTALL: y, UAPI_HEADER_TEST: y }
targets: [usr/include/]
