description: The default KUnit configuration on powerpc in QEMU
kind: kunit
whenNeeded: true
rank: 6
kernel:
  arch: powerpc
  crossCompile: powerpc64le-linux-gnu-
  fragments: [tools/testing/kunit/configs/default.config]
  options:
    KUNIT: y
    PPC64: y
    CPU_LITTLE_ENDIAN: y
    PPC_POWERNV: n
    HVC_CONSOLE: y
machine:
  kind: qemu
  target: vmlinux
  image: vmlinux
  memoryMb: 1024
  kernelArguments: [console=hvc0, kunit_shutdown=reboot]
  emulator:
    program: qemu-system-ppc64
    arguments: [-machine, "pseries,x-vof=on"]
    emulatedCpu: power9
