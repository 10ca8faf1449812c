description: The default KUnit configuration on riscv in QEMU
kind: kunit
whenNeeded: true
rank: 5
kernel:
  arch: riscv
  crossCompile: riscv64-linux-gnu-
  fragments: [tools/testing/kunit/configs/default.config]
  options:
    KUNIT: y
    ARCH_VIRT: y
    SERIAL_8250: y
    SERIAL_8250_CONSOLE: y
    SERIAL_OF_PLATFORM: y
machine:
  kind: qemu
  target: Image
  image: arch/riscv/boot/Image
  memoryMb: 1024
  kernelArguments: [console=ttyS0, kunit_shutdown=reboot]
  emulator:
    program: qemu-system-riscv64
    arguments: [-machine, virt]
    emulatedCpu: rv64
