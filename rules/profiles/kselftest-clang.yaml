description: Builds selftests with clang at each patch
kind: kselftest
default: true
kernel:
  arch: x86_64
  compiler: clang
