description: Compiles each exported header alone, as user space would
kind: make
default: true
rank: 35
paths: ["include/uapi/**", "arch/x86/include/uapi/**", "usr/include/*"]
kernel:
  arch: x86_64
  start: allnoconfig
  options: { HEADERS_INSTALL: y, UAPI_HEADER_TEST: y }
targets: [usr/include/]
