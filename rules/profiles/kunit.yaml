description: The default KUnit configuration under User-Mode Linux, as kunit.py runs it
kind: kunit
default: true
kernel:
  arch: um
  fragments:
    - tools/testing/kunit/configs/arch_uml.config
    - tools/testing/kunit/configs/default.config
  options:
    KUNIT: y
machine:
  kind: uml
  target: all
  image: linux
  memoryMb: 1024
  kernelArguments: [console=tty, kunit_shutdown=halt]
