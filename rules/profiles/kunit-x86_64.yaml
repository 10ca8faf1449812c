description: The default KUnit configuration on x86_64 in QEMU
kind: kunit
whenNeeded: true
rank: 1
kernel:
  arch: x86_64
  fragments: [tools/testing/kunit/configs/default.config]
  options:
    KUNIT: y
    SERIAL_8250: y
    SERIAL_8250_CONSOLE: y
    # QEMU starts an uncompressed kernel through its PVH entry point.
    HYPERVISOR_GUEST: y
    PVH: y
    PCI: y
    WERROR: n
    # What only slows the build or the boot
    CPU_MITIGATIONS: n
    SPECULATION_MITIGATIONS: n
    X86_KERNEL_IBT: n
    RANDOMIZE_BASE: n
    UNWINDER_FRAME_POINTER: y
machine:
  kind: qemu
  target: vmlinux
  image: vmlinux
  memoryMb: 1024
  kernelArguments: [console=ttyS0, kunit_shutdown=reboot, reboot=t, no_timer_check, tsc=reliable]
  emulator:
    program: qemu-system-x86_64
    arguments: [-machine, pc]
    emulatedCpu: max,la57=off
