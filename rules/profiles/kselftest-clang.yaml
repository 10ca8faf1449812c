description: Builds selftests with clang at each patch, where clang is installed
kind: kselftest
default: true
kernel:
  arch: x86_64
  compiler: clang
