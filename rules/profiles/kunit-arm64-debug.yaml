description: The default KUnit configuration on arm64 in QEMU, with sanitizers
extends: kunit-arm64
whenNeeded: true
rank: 71
sanitizers: true
