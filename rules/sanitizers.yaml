# What a profile with `sanitizers: true` adds to its kernel. An architecture that lacks one goes without it.
options:
  DEBUG_KERNEL: y
  KASAN: y
  KASAN_VMALLOC: y
  UBSAN: y
  PROVE_LOCKING: y
  DEBUG_ATOMIC_SLEEP: y
  DEBUG_LIST: y
  DEBUG_SPINLOCK: y
  # The kernel does these on purpose.
  UBSAN_ALIGNMENT: n
  UBSAN_SIGNED_WRAP: n
  UBSAN_INTEGER_WRAP: n
  # KASAN's own padding would set off this warning.
  FRAME_WARN: 0
kernelArguments: [kasan_multi_shot]
