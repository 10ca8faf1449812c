description: Compiles the touched files in the defconfig of each architecture that the series touches
kind: compile
default: true
rank: 27
architectures: [x86_64, arm64, arm, riscv, powerpc, s390, loongarch]
start: defconfig
everyPatch: false
headerUsers: 12
extraConfigurations: 0
options:
  WERROR: n
  PPC_DISABLE_WERROR: y
