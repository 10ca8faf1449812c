description: The default KUnit configuration on x86_64 in QEMU, with sanitizers
extends: kunit-x86_64
whenNeeded: true
rank: 71
sanitizers: true
# Some kernels call instrumented code from their PVH entry point, before KASAN is set up.
machine: { target: bzImage, image: arch/x86/boot/bzImage }
