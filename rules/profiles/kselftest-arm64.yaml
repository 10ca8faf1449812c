description: Builds selftests for arm64, and runs them in QEMU
extends: kselftest
whenNeeded: true
# Its common code has much that only arm64 uses.
alsoFor: [kvm]
rootfs: null
kernel:
  arch: arm64
  crossCompile: aarch64-linux-gnu-
  options:
    PCI_HOST_GENERIC: y
    SERIAL_AMBA_PL011: y
    SERIAL_AMBA_PL011_CONSOLE: y
    VIRTUALIZATION: y
    PERF_EVENTS: y
    RTC_DRV_PL031: y
    SERIAL_8250: n
    SERIAL_8250_CONSOLE: n
    EFI: n
    UNMAP_KERNEL_AT_EL0: n
machine:
  target: Image
  image: arch/arm64/boot/Image
  kernelArguments: [console=ttyAMA0]
  emulator:
    program: qemu-system-aarch64
    # The guest starts at EL2, where it can run guests of its own.
    arguments: [-machine, "virt,virtualization=on,gic-version=3", -smp, "2"]
    emulatedCpu: max,pauth-impdef=on
