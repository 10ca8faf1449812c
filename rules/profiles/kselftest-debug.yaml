description: Runs the selftests that are nearest to a change on x86_64 in QEMU, with sanitizers
extends: kselftest
whenNeeded: true
rank: 72
sanitizers: true
# Some kernels call instrumented code from their PVH entry point, before KASAN is set up.
machine: { target: bzImage, image: arch/x86/boot/bzImage }
