description: Runs the selftests that are nearest to a change on arm64 in QEMU, with sanitizers
extends: kselftest-arm64
whenNeeded: true
rank: 73
sanitizers: true
