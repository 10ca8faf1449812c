description: The default KUnit configuration under User-Mode Linux, with KASAN and lockdep
kind: kunit
kernel:
  arch: um
  fragments:
    - tools/testing/kunit/configs/arch_uml.config
    - tools/testing/kunit/configs/default.config
  options:
    KUNIT: y
    DEBUG_KERNEL: y
    KASAN: y
    KASAN_VMALLOC: y
    # These test the sanitizer and not the series, and take most of the time.
    KASAN_KUNIT_TEST: n
    PROVE_LOCKING: y
    DEBUG_ATOMIC_SLEEP: y
machine:
  kind: uml
  target: all
  image: linux
  memoryMb: 1024
  kernelArguments: [console=tty, kunit_shutdown=halt, kasan_multi_shot]
