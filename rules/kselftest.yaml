# Which selftests run for which files, and what each collection needs. See docs/selftests.md.
# A collection or a path that a tree lacks is passed over.

samples: [kcmp, membarrier]

ties:
  harness:
    paths:
      - tools/testing/selftests/{lib.mk,run_kselftest.sh,kselftest.h}
      - tools/testing/selftests/kselftest/{runner.sh,prefix.pl}
    run: [membarrier]
  harness-header:
    paths: [tools/testing/selftests/kselftest_harness.h]
    run: [core, kselftest_harness]
  signal:
    paths:
      - kernel/signal.c
      - include/linux/{signal,signal_types,sched/signal}.h
      - arch/x86/kernel/signal{,_64}.c
    run: [sigaltstack, signal, "x86:sigreturn_64", "x86:sigaltstack_64"]
  membarrier:
    paths: [kernel/sched/membarrier.c, include/uapi/linux/membarrier.h]
    run: [membarrier]
  futex:
    paths: ["kernel/futex/*", "include/{,uapi/}linux/futex.h", "kernel/locking/rtmutex{,_api}.c"]
    run: [futex]
  posix-timers:
    paths: ["kernel/time/{posix-timers,posix-cpu-timers,itimer}.[ch]", include/linux/posix-timers.h]
    run: ["timers:posix_timers", "timens:timer"]
  sleeping:
    paths: [kernel/time/hrtimer.c, include/linux/hrtimer.h]
    run: ["timers:nanosleep", "timers:posix_timers"]
  timekeeping:
    paths: ["kernel/time/{timekeeping,time}.c"]
    run: ["timers:nanosleep", "timens:timens", vDSO]
  time-namespace:
    paths: [kernel/time/namespace.c, include/linux/time_namespace.h]
    run: [timens]
  vdso:
    paths: ["lib/vdso/*", "include/vdso/*", "arch/x86/entry/vdso/**", kernel/time/vsyscall.c]
    run: [vDSO]
  mmap:
    paths: ["mm/{mmap,vma,memory}.c", mm/vma.h]
    run:
      [
        "mm:map_fixed_noreplace",
        "mm:map_populate",
        "mm:mremap_dontunmap",
        "mm:mlock2-tests",
        "mm:mseal_test",
        "mm:merge",
      ]
  mremap:
    paths: [mm/mremap.c]
    run: ["mm:mremap_dontunmap", "mm:mremap_test"]
  mlock:
    paths: [mm/mlock.c]
    run: ["mm:mlock2-tests", "mm:mlock-random-test"]
  mprotect:
    paths: ["mm/{mprotect,mseal}.c"]
    run: ["mm:mseal_test", "mm:mdwe_test", "mm:soft-dirty"]
  madvise:
    paths: ["mm/{madvise,gup}.c"]
    run: ["mm:madv_populate", "mm:guard-*"]
  huge-pages:
    paths: [mm/huge_memory.c]
    run: ["mm:mkdirty", "mm:soft-dirty", "mm:cow"]
  ksm:
    paths: [mm/ksm.c]
    run: ["mm:ksm_functional_tests"]
  userfaultfd:
    paths: ["{mm,fs}/userfaultfd.c"]
    run: ["mm:uffd-unit-tests"]
  secretmem:
    paths: [mm/secretmem.c]
    run: ["mm:memfd_secret"]
  memfd:
    paths: [mm/memfd.c]
    run: ["memfd:memfd_test"]
  shmem:
    paths: [mm/shmem.c]
    run: [tmpfs, "memfd:memfd_test"]
  exec:
    paths: ["fs/{exec,binfmt_elf,binfmt_script}.c", include/linux/binfmts.h]
    run: [exec]
  proc:
    paths:
      [
        "fs/proc/{base,fd,generic,inode,root,self,thread_self,uptime,loadavg,array,namespaces,proc_net,task_mmu}.c",
      ]
    run: [proc]
  seccomp:
    paths: [kernel/seccomp.c, "include/{,uapi/}linux/seccomp.h"]
    run: [seccomp]
  pidfd:
    paths: [kernel/pid.c, fs/pidfs.c, kernel/nsproxy.c, kernel/exit.c, include/uapi/linux/pidfd.h]
    run: [pidfd]
  fork:
    paths: [kernel/fork.c]
    run: [clone3, "pidfd:pidfd_open_test", "pidfd:pidfd_wait"]
  close-range:
    paths: [fs/file.c]
    run: [core]
  cgroup-core:
    paths: [kernel/cgroup/cgroup.c, "include/linux/cgroup{,-defs}.h"]
    run: ["cgroup:test_core", "cgroup:test_kill", "cgroup:test_freezer"]
  cgroup-freezer:
    paths: [kernel/cgroup/freezer.c]
    run: ["cgroup:test_freezer"]
  cgroup-pids:
    paths: [kernel/cgroup/pids.c]
    run: ["cgroup:test_pids"]
  cpuset:
    paths: [kernel/cgroup/cpuset.c]
    run: ["cgroup:test_cpuset"]
  memcg:
    paths: ["mm/{memcontrol,page_counter}.c"]
    run: ["cgroup:test_memcontrol"]
  ipc:
    paths: ["ipc/{msg,msgutil,util}.[ch]"]
    run: [ipc]
  kcmp:
    paths: [kernel/kcmp.c]
    run: [kcmp]
  x86:
    paths:
      - arch/x86/entry/{entry_64.S,common.c,syscall_64.c,calling.h,vsyscall/*}
      - arch/x86/kernel/{traps,step,ioport,process_64,ldt}.c
    run: [x86]
  kvm:
    paths: ["virt/kvm/*", "arch/x86/kvm/**"]
    run: [kvm]
  sockets:
    paths:
      [
        net/socket.c,
        "net/core/{sock,sock_reuseport}.c",
        "net/ipv4/{af_inet,inet_connection_sock,inet_hashtables}.c",
      ]
    run: [net]
  datagrams:
    paths: ["net/core/{dev,skbuff,datagram}.c", "net/ipv[46]/udp.c"]
    run: ["net:reuseport_bpf", "net:reuseport_dualstack", "net:udpgso.sh"]
  unix-sockets:
    paths: ["net/unix/*"]
    run: [net/af_unix]

collections:
  sigaltstack: { selfContained: true }
  signal: { selfContained: true }
  membarrier:
    selfContained: true
    programs: ["*", "!*_stress"]
  futex: { selfContained: true }
  core: { selfContained: true }
  ipc: { selfContained: true }
  kcmp: { selfContained: true }
  tmpfs: { selfContained: true }
  proc: { selfContained: true }
  pidfd:
    selfContained: true
    # Each of these two starts tens of thousands of processes.
    programs: ["*", "!pidfd_test", "!pidfd_poll_test"]
  kselftest_harness: { selfContained: true }
  exec:
    selfContained: true
    needs: { tools: { bash: any, python3: any } }
  seccomp:
    selfContained: true
    exclude: { seccomp_benchmark: it compares timings }
  clone3: {}
  timens: {}
  vDSO:
    programs: ["*", "!vdso_test_chacha"]
  net/af_unix:
    needs: {}
  memfd:
    programs: [memfd_test]
  timers:
    programs: [posix_timers, nanosleep]
    exclude:
      "*-lat": it measures latency
      raw_skew: it measures the clock for minutes
      threadtest: it measures the clock for minutes
  mm:
    # run_vmtests.sh runs these among many that need gigabytes, and it takes an hour.
    standalone:
      - cow
      - droppable
      - guard-*
      - gup_longterm
      - ksm_functional_tests
      - madv_populate
      - map_fixed_noreplace
      - map_populate
      - mdwe_test
      - memfd_secret
      - merge
      - mkdirty
      - mlock-random-test
      - mlock2-tests
      - mrelease_test
      - mremap_dontunmap
      - mremap_test
      - mseal_test
      - pagemap_ioctl
      - process_madv
      - seal_elf
      - soft-dirty
      - uffd-unit-tests
    programs: [map_*, madv_populate, mlock2-tests, mremap_dontunmap, mseal_test]
    exclude:
      run_vmtests.sh: it needs gigabytes of huge pages
      ksft_*.sh: it needs gigabytes of huge pages
  cgroup:
    programs: [test_core, test_cpuset, test_freezer, test_kill, test_pids]
    exclude:
      test_stress.sh: it is a stress test
      test_cpu: it measures the processor's time
      test_cpuset_*.sh: it needs 8 processors
  x86:
    programs: ["*", "!syscall_numbering_*"]
    exclude:
      lam_64: it needs Intel's linear address masking
      sysret_ss_attrs_*: it crashes an emulated processor
      mov_ss_trap_*: it fails on an emulated processor
  net:
    needs: { tools: { bash: any, ip: "6.1", tc: any, ss: any } }
    # Its config takes these for granted, as a defconfig has them.
    options: &networking
      NETDEVICES: y
      ETHERNET: n
      WLAN: n
      NET_SCHED: y
      NET_CLS_ACT: y
      IP_ADVANCED_ROUTER: y
      IP_MULTIPLE_TABLES: y
    programs: [reuseaddr_conflict, reuseport_bpf, reuseport_dualstack, sk_*, so_netns_cookie]
  net/forwarding:
    options: *networking
    needs: { tools: { ip: "6.1", tc: any, jq: any, mausezahn: any, tcpdump: any, ping: any } }
  net/mptcp:
    options: *networking
    needs: { tools: { ip: "6.1", tc: any, ss: any, iptables: any, ping: any } }
  net/netfilter:
    options: *networking
    needs: { tools: { ip: "6.1", nft: any, iptables: any, conntrack: any, socat: any, ping: any } }
  net/packetdrill:
    options: *networking
    needs: { tools: { packetdrill: any } }
  net/hsr: { options: *networking }
  net/openvswitch: { options: *networking }
  net/tcp_ao: { options: *networking }
  net/rds:
    needs: { tools: { python3: "3.9", tcpdump: any, gcovr: any } }
  net/lib:
    needs: { hardware: "the tests that use them, as they are a library" }
  tc-testing:
    options: *networking
    needs: { tools: { tc: "6.1", python3: any, scapy: any, jq: any } }
  kvm: { needs: { hardware: a processor that can run guests } }
  bpf: { needs: { hardware: a kernel with BTF and a recent clang } }
  sched_ext: { needs: { hardware: a kernel with BTF and a recent clang } }
  hid: { needs: { hardware: a kernel with BTF and a recent clang } }
  drivers: { needs: { hardware: their devices } }
  drivers/net: { needs: { hardware: "a network card, or netdevsim and the ynl tools" } }
  alsa: { needs: { hardware: a sound card } }
  amd-pstate: { needs: { hardware: an AMD processor } }
  cpufreq: { needs: { hardware: frequency scaling } }
  devices: { needs: { hardware: a described board } }
  dt: { needs: { hardware: a board with a device tree } }
  efivarfs: { needs: { hardware: UEFI firmware } }
  intel_pstate: { needs: { hardware: an Intel processor } }
  kexec: { needs: { hardware: UEFI firmware and a signed kernel } }
  livepatch: { needs: { hardware: test modules that are built against the guest's kernel } }
  lkdtm: { needs: { hardware: a machine that may crash for each test } }
  media_tests: { needs: { hardware: a video device } }
  pci_endpoint: { needs: { hardware: a PCI endpoint } }
  power_supply: { needs: { hardware: a battery or charger } }
  resctrl: { needs: { hardware: cache and memory bandwidth allocation } }
  sgx: { needs: { hardware: Intel SGX } }
  tdx: { needs: { hardware: Intel TDX } }
  thermal: { needs: { hardware: an Intel thermal device } }
  tpm2: { needs: { hardware: a TPM } }
  vfio: { needs: { hardware: a device behind an IOMMU } }
  watchdog: { needs: { hardware: a watchdog device } }

# Files that only one architecture builds. They are cross-compiled and not run.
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
