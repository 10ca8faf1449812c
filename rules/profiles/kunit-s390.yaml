description: The default KUnit configuration on s390 in QEMU
kind: kunit
whenNeeded: true
rank: 7
kernel:
  arch: s390
  crossCompile: s390x-linux-gnu-
  fragments: [tools/testing/kunit/configs/default.config]
  options:
    KUNIT: y
    EXPERT: y
    MARCH_Z13: y
machine:
  kind: qemu
  target: bzImage
  image: arch/s390/boot/bzImage
  memoryMb: 1024
  kernelArguments: [console=ttyS1, kunit_shutdown=reboot]
  emulator:
    program: qemu-system-s390x
    arguments: [-machine, s390-ccw-virtio]
    emulatedCpu: qemu
