description: Builds selftests with gcc at each patch, and runs them on x86_64 in QEMU
kind: kselftest
default: true
kernel:
  arch: x86_64
  # Wide enough for most collections, which can then share one kernel. A collection's own config adds to it.
  options:
    # What the bot's guest needs
    HYPERVISOR_GUEST: y
    PVH: y
    PARAVIRT: y
    KVM_GUEST: y
    PCI: y
    SERIAL_8250: y
    SERIAL_8250_CONSOLE: y
    VIRTIO_PCI: y
    VIRTIO_CONSOLE: y
    NET: y
    NET_9P: y
    NET_9P_VIRTIO: y
    9P_FS: y
    OVERLAY_FS: y
    TMPFS: y
    TMPFS_POSIX_ACL: y
    DEVTMPFS: y
    MAGIC_SYSRQ: y
    MODULES: y
    MODULE_UNLOAD: y
    WERROR: n
    # What tests need
    SMP: y
    NUMA: y
    EXPERT: y
    IA32_EMULATION: y
    HIGH_RES_TIMERS: y
    NO_HZ_IDLE: y
    RTC_CLASS: y
    UNIX: y
    INET: y
    PACKET: y
    SYSVIPC: y
    POSIX_MQUEUE: y
    BSD_PROCESS_ACCT: y
    CHECKPOINT_RESTORE: y
    NAMESPACES: y
    USER_NS: y
    CGROUPS: y
    CGROUP_CPUACCT: y
    CGROUP_FREEZER: y
    CGROUP_PIDS: y
    CGROUP_SCHED: y
    CFS_BANDWIDTH: y
    CPUSETS: y
    MEMCG: y
    DEBUG_FS: y
    USERFAULTFD: y
    GUP_TEST: y
    TRANSPARENT_HUGEPAGE: y
    MEM_SOFT_DIRTY: y
    HUGETLBFS: y
    KSM: y
    ANON_VMA_NAME: y
    UNWINDER_FRAME_POINTER: y
    # What only slows the build or the boot
    CPU_MITIGATIONS: n
    SPECULATION_MITIGATIONS: n
    X86_KERNEL_IBT: n
    RANDOMIZE_BASE: n
    X86_MCE: n
    X86_5LEVEL: n
    PREEMPT_DYNAMIC: n
    FTRACE: n
    RCU_TRACE: n
    SCHED_DEBUG: n
    IO_URING: n
    ETHTOOL_NETLINK: n
    INTEL_MEI: n
    HW_RANDOM: n
    VGA_ARB: n
    SCHED_MC: n
    SUSPEND: n
    PERF_EVENTS_INTEL_UNCORE: n
    PERF_EVENTS_INTEL_RAPL: n
    PERF_EVENTS_INTEL_CSTATE: n
    PERF_EVENTS_AMD_UNCORE: n
    ACPI_AC: n
    ACPI_BATTERY: n
    ACPI_PROCESSOR: n
    SERIAL_8250_PCI: n
    SERIAL_8250_EXAR: n
    SERIAL_8250_LPSS: n
    SERIAL_8250_MID: n
    SERIAL_8250_PERICOM: n
    VT: n
    INPUT: n
    SERIO: n
    USB_SUPPORT: n
    WIRELESS: n
    HWMON: n
    IOMMU_SUPPORT: n
    X86_PLATFORM_DEVICES: n
    RD_GZIP: n
    RD_BZIP2: n
    RD_LZMA: n
    RD_XZ: n
    RD_LZO: n
    RD_LZ4: n
    RD_ZSTD: n
    X86_DEBUG_FPU: n
    CRYPTO_HW: n
    ACPI_BUTTON: n
    MQ_IOSCHED_DEADLINE: n
    MQ_IOSCHED_KYBER: n
machine:
  kind: qemu
  # QEMU starts an uncompressed kernel through its PVH entry point.
  target: vmlinux
  image: vmlinux
  memoryMb: 2048
  # A loaded host fails the checks of timers. The last two save a second in each boot.
  kernelArguments: [console=ttyS0, reboot=t, no_timer_check, tsc=reliable, acpi=noirq, 8250.nr_uarts=1]
  emulator:
    program: qemu-system-x86_64
    arguments: [-machine, pc, -smp, "2"]
    # Emulated, the string instructions that these would choose are the slowest way to copy.
    emulatedCpu: max,la57=off,erms=off,fsrm=off
