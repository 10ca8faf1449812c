description: Compiles each exported header of arm64 alone
kind: make
default: true
rank: 35
paths: ["arch/arm64/include/uapi/**"]
kernel:
  arch: arm64
  crossCompile: aarch64-linux-gnu-
  start: allnoconfig
  options: { HEADERS_INSTALL: y, UAPI_HEADER_TEST: y }
targets: [usr/include/]
