description: Compiles each exported header of s390 alone
kind: make
default: true
rank: 35
paths: ["arch/s390/include/uapi/**"]
kernel:
  arch: s390
  crossCompile: s390x-linux-gnu-
  start: allnoconfig
  options: { HEADERS_INSTALL: y, UAPI_HEADER_TEST: y }
targets: [usr/include/]
