description: The default KUnit configuration on i386 in QEMU
kind: kunit
whenNeeded: true
rank: 3
kernel:
  arch: i386
  fragments: [tools/testing/kunit/configs/default.config]
  options:
    KUNIT: y
    SERIAL_8250: y
    SERIAL_8250_CONSOLE: y
    WERROR: n
    CPU_MITIGATIONS: n
    SPECULATION_MITIGATIONS: n
machine:
  kind: qemu
  target: bzImage
  image: arch/x86/boot/bzImage
  memoryMb: 1024
  kernelArguments: [console=ttyS0, kunit_shutdown=reboot, reboot=t, no_timer_check, tsc=reliable]
  emulator:
    program: qemu-system-i386
    arguments: [-machine, pc]
    emulatedCpu: max
