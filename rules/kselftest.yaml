# The exceptions to what the bot reads from the tree and learns from the base's runs. See docs/selftests.md.
# A collection or a path that a tree lacks is passed over.

samples: [kcmp, membarrier]

# Each costs a cold build. One kernel for all would make every series wait for BTF and for 300 modules.
kernels:
  core:
    collections: [cgroup, damon, "filesystems*", iommu, kvm, memfd, mm]
    # What their configs take for granted, or their tests skip without.
    options:
      CGROUP_HUGETLB: y
      DAMON_DBGFS_DEPRECATED: y
      IOMMU_SUPPORT: y
      KVM_SW_PROTECTED_VM: y
      KVM_XEN: y
      MEMORY_HOTPLUG: y
      MEMORY_HOTREMOVE: y
      NLS_CODEPAGE_437: y
      NLS_ISO8859_1: y
      ZONE_DEVICE: y
      ZSWAP: y
  net:
    # packetdrill's config asks for another timer frequency.
    collections: [net, "net/*", "!net/packetdrill", "drivers/net*", tc-testing, landlock]
    # What their configs take for granted, as a defconfig has it.
    options:
      NETDEVICES: y
      ETHTOOL_NETLINK: y
      NET_SCHED: y
      NET_CLS_ACT: y
      IP_ADVANCED_ROUTER: y
      IP_MULTICAST: y
      IP_MULTIPLE_TABLES: y
      IP_ROUTE_MULTIPATH: y
      IP_SET: m
      IPV6_ROUTER_PREF: y
      IPV6_ROUTE_INFO: y
      INET6_ESP: m
      INET_UDP_DIAG: m
      PTP_1588_CLOCK: y
      CRYPTO_CCM: m
      XDP_SOCKETS: y
      # What only slows the build.
      ATM_DRIVERS: n
      CAN_DEV: n
      ETHERNET: n
      WLAN: n
      TEST_BPF: n
  bpf:
    collections: [bpf, ftrace, hid, livepatch, sched_ext, user_events]
    options:
      # What bpf keeps in config.x86_64, among the drivers of a whole machine.
      BONDING: y
      BPF_JIT_ALWAYS_ON: y
      BRIDGE: y
      CGROUP_DEVICE: y
      CGROUP_NET_CLASSID: y
      CGROUP_PERF: y
      IP_ADVANCED_ROUTER: y
      IP_MULTICAST: y
      IP_MULTIPLE_TABLES: y
      IP_ROUTE_MULTIPATH: y
      IPV6_MULTIPLE_TABLES: y
      IPV6_SEG6_LWTUNNEL: y
      JUMP_LABEL: y
      LSM: '"bpf,integrity"'
      NET_ACT_BPF: y
      NET_ACT_GACT: y
      NET_L3_MASTER_DEV: y
      NET_VRF: y
      NETDEVICES: y
      RC_DEVICES: y
      RC_LOOPBACK: y
      SECURITY_NETWORK: y
      TCP_CONG_ADVANCED: y
      TCP_MD5SIG: y
      TLS: y
      TUN: y
      VETH: y
      VLAN_8021Q: y
      VSOCKETS_LOOPBACK: y
      XFRM_USER: y
      # What the others take for granted.
      INPUT: y
      NEW_LEDS: y
      LEDS_CLASS: y
      STACK_VALIDATION: y
      USB_SUPPORT: y
      # What only slows the build.
      ETHERNET: n
      WLAN: n
      INPUT_KEYBOARD: n
      INPUT_MOUSE: n
      RC_MAP: n
      USB_NET_DRIVERS: n
      USB_PCI: n
      TCP_CONG_BIC: n
      TCP_CONG_HTCP: n
      TCP_CONG_WESTWOOD: n
      MODULE_SIG: n
      MODULE_SRCVERSION_ALL: n
      MODVERSIONS: n
      TEST_BPF: n

# Tests that no name, config or entry in MAINTAINERS leads to.
ties:
  # Any small collection shows whether the harness works.
  harness:
    paths:
      - tools/testing/selftests/{lib.mk,run_kselftest.sh,kselftest.h}
      - tools/testing/selftests/kselftest/{runner.sh,prefix.pl}
    run: [membarrier]
  harness-header:
    paths: [tools/testing/selftests/kselftest_harness.h]
    run: [core, kselftest_harness]
  # These are named after the file systems that it implements.
  shmem:
    paths: [mm/shmem.c]
    run: [tmpfs, "memfd:memfd_test"]
  # It is no kernel code, and every test is linked against it.
  libbpf:
    paths: ["tools/lib/bpf/*.[ch]"]
    run: [bpf]
  # Every part of the verifier is tested by these, whatever the words of the change.
  verifier:
    paths: ["kernel/bpf/{verifier,log,tnum}.c", include/linux/bpf_verifier.h]
    run: ["bpf:test_progs/verifier", "bpf:test_verifier"]

collections:
  # Known to need nothing that the guest lacks.
  sigaltstack: { selfContained: true }
  signal: { selfContained: true }
  membarrier: { selfContained: true }
  futex: { selfContained: true }
  core: { selfContained: true }
  ipc: { selfContained: true }
  kcmp: { selfContained: true }
  tmpfs: { selfContained: true }
  proc: { selfContained: true }
  pidfd: { selfContained: true }
  kselftest_harness: { selfContained: true }
  exec:
    selfContained: true
    needs: { tools: { bash: any, python3: any } }
  seccomp:
    selfContained: true
    exclude: { seccomp_benchmark: it compares timings }
  timers:
    exclude:
      "*-lat": it measures latency
      raw_skew: it measures the clock for minutes
      threadtest: it measures the clock for minutes
  mm:
    # It lists only run_vmtests.sh, which leaves some programs out and hides the cases of the rest.
    # Two need the arguments that the scripts give them.
    standalone: ["*", "!*.*", "!uffd-stress", "!write_to_hugetlbfs"]
    # As that script does.
    setUp: [echo 128 >/proc/sys/vm/nr_hugepages, modprobe test_hmm]
    runners:
      run_vmtests.sh: { each: 'CATEGORY="(?<name>\w+)"', arguments: [-t, "{name}"] }
    exclude:
      ksft_*.sh: it runs a part of run_vmtests.sh
  cgroup:
    processors: { test_cpuset_prs.sh: 8 }
    setUp:
      # With admission control, Linux 6.12's deadline server keeps a partition's last processor from going offline.
      - echo -1 >/proc/sys/kernel/sched_rt_runtime_us
      # test_hugetlb_memcg takes these for granted.
      - mount -o remount,nsdelegate,memory_hugetlb_accounting /sys/fs/cgroup
      - echo +memory >/sys/fs/cgroup/cgroup.subtree_control
    exclude:
      test_stress.sh: it is a stress test
      test_cpu: it measures the processor's time
  x86:
    exclude:
      lam_64: it needs Intel's linear address masking
      sysret_ss_attrs_*: it crashes an emulated processor
      mov_ss_trap_*: it fails on an emulated processor
  kvm:
    needs: { virtualization: true }
    # No emulator has these. Under KVM a guest has them if its host does.
    prefers:
      vmx: ["arch/x86/kvm/vmx/**", "**/kvm/**/*vmx*"]
      pmu: ["**/kvm/**/*pmu*"]
      sev: ["**/kvm/**/*sev*"]
      tdx: ["**/kvm/**/*tdx*"]
  bpf:
    runners:
      test_progs:
        files: prog_tests/*.c
        tests: '^void (?:serial_)?test_(\w+)\((?:void)?\)'
        select: ["--allow={test}"]
        case: '^(\w+)'
        uses: ["progs/*.[ch]", "*.h"]
    exclude:
      "test_*_build.sh": it needs the source tree
  ftrace:
    runners:
      ftracetest: { files: test.d/**/*.tc, arguments: [-K, -v, "{file}"] }
    exclude: { ftracetest-ktap: its tests run one by one }
  hid:
    # Since pahole 1.26, vmlinux.h declares the kfuncs that Linux 6.12's helper declares too, with other types.
    makeVariables: { CLANG: clang -DBPF_NO_KFUNC_PROTOTYPES= }
  sched_ext:
    runners:
      runner: { select: [-t, "{test}"], case: '^(\w+)' }
  livepatch:
    # It skips unless this folder is there.
    setUp: [export KDIR=/]
  net:
    needs: { tools: { bash: any, ip: "6.1", tc: any, ss: any } }
  net/forwarding:
    needs: { tools: { ip: "6.1", tc: any, jq: any, mausezahn: any, tcpdump: any, ping: any } }
  net/mptcp:
    needs: { tools: { ip: "6.1", tc: any, ss: any, iptables: any, ping: any } }
    # Without it, a test skips when the kernel refuses what it needs.
    setUp: [export SELFTESTS_MPTCP_LIB_EXPECT_ALL_FEATURES=1]
    runners:
      mptcp_join.sh:
        each: '^\t(?<flag>\w)@(?<name>\w+)$'
        arguments: ["-{flag}"]
        select: ["{test}"]
        case: "^mptcp_join: (.*)"
  net/netfilter:
    needs: { tools: { ip: "6.1", nft: any, iptables: any, conntrack: any, socat: any, ping: any } }
  net/packetdrill:
    needs: { tools: { packetdrill: any } }
  net/rds:
    needs: { tools: { python3: "3.9", tcpdump: any, gcovr: any } }
  net/lib:
    needs: { hardware: "the tests that use them, as they are a library" }
  tc-testing:
    needs: { tools: { tc: "6.1", python3: any, scapy: any, jq: any } }
    setUp: [modprobe -a netdevsim sch_teql]
    runners:
      tdc.py:
        files: tc-tests/**/*.json
        arguments: [-f, "{file}"]
        select: [-e, "{test}"]
        case: '^(\w+) - '
    exclude: { tdc.sh: its tests run file by file }
  # These make their own devices.
  drivers/net: { needs: {} }
  drivers/net/netdevsim:
    # Its scripts source that one's, and its makefile does not say so.
    with: [net/forwarding]

  drivers: { needs: { hardware: their devices } }
  drivers/net/dsa: { needs: { hardware: a switch } }
  drivers/net/hw: { needs: { hardware: a network card } }
  drivers/net/virtio_net: { needs: { hardware: two virtio devices that are joined } }
  alsa: { needs: { hardware: a sound card } }
  amd-pstate: { needs: { hardware: an AMD processor } }
  cpufreq: { needs: { hardware: frequency scaling } }
  devices: { needs: { hardware: a described board } }
  dt: { needs: { hardware: a board with a device tree } }
  efivarfs: { needs: { hardware: UEFI firmware } }
  intel_pstate: { needs: { hardware: an Intel processor } }
  kexec: { needs: { hardware: UEFI firmware and a signed kernel } }
  lkdtm: { needs: { hardware: a machine that may crash for each test } }
  media_tests: { needs: { hardware: a video device } }
  pci_endpoint: { needs: { hardware: a PCI endpoint } }
  power_supply: { needs: { hardware: a battery or charger } }
  resctrl: { needs: { hardware: cache and memory bandwidth allocation } }
  rust: { needs: { hardware: a kernel with Rust } }
  sgx: { needs: { hardware: Intel SGX } }
  tdx: { needs: { hardware: Intel TDX } }
  thermal: { needs: { hardware: an Intel thermal device } }
  tpm2: { needs: { hardware: a TPM } }
  vfio: { needs: { hardware: a device behind an IOMMU } }
  watchdog: { needs: { hardware: a watchdog device } }

# Files that only one architecture builds. They are cross-compiled, and run if a profile boots it.
architectures:
  arm64: ["arm64/**", "kvm/**/{aarch64,arm64}/**", "**/*{arm64,aarch64}*"]
  riscv: ["riscv/**", "kvm/**/riscv/**"]
  powerpc: ["powerpc/**"]
  s390: ["drivers/s390x/**", "kvm/**/s390{,x}/**"]
  x86_64: ["x86/**", "**/x86{,_64}/**", "**/*x86*"]

# Collections whose makefiles honour ARCH and CROSS_COMPILE. A change to their common code is also built for the
# architectures given, and for any whose macro stands over a changed line.
crossBuilds:
  kvm: [arm64]
  mm: [arm64]
  rseq: [arm64]
  seccomp: [arm64]
  vDSO: [arm64]
  clone3: []
  futex: []
  net: []
  openat2: []
  pidfd: []
  sigaltstack: []
  signal: []
  syscall_user_dispatch: []

macros:
  x86_64: [__x86_64__, __i386__]
  arm64: [__aarch64__]
  riscv: [__riscv, __riscv_xlen]
  powerpc: [__powerpc64__, __powerpc__]
  s390: [__s390x__, __s390__]
