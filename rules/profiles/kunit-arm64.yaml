description: The default KUnit configuration on arm64 in QEMU
kind: kunit
whenNeeded: true
rank: 2
kernel:
  arch: arm64
  crossCompile: aarch64-linux-gnu-
  fragments: [tools/testing/kunit/configs/default.config]
  options:
    KUNIT: y
    SERIAL_AMBA_PL011: y
    SERIAL_AMBA_PL011_CONSOLE: y
machine:
  kind: qemu
  target: Image
  image: arch/arm64/boot/Image
  memoryMb: 1024
  kernelArguments: [console=ttyAMA0, kunit_shutdown=reboot]
  emulator:
    program: qemu-system-aarch64
    arguments: [-machine, virt]
    emulatedCpu: max,pauth-impdef=on
