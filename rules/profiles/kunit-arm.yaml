description: The default KUnit configuration on arm in QEMU
kind: kunit
whenNeeded: true
rank: 4
kernel:
  arch: arm
  crossCompile: arm-linux-gnueabihf-
  fragments: [tools/testing/kunit/configs/default.config]
  options:
    KUNIT: y
    ARCH_VIRT: y
    SERIAL_AMBA_PL011: y
    SERIAL_AMBA_PL011_CONSOLE: y
machine:
  kind: qemu
  target: zImage
  image: arch/arm/boot/zImage
  memoryMb: 1024
  kernelArguments: [console=ttyAMA0, kunit_shutdown=reboot]
  emulator:
    program: qemu-system-arm
    arguments: [-machine, virt]
    emulatedCpu: cortex-a15
