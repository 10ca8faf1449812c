description: Compiles the touched files with clang and W=1
kind: compile
default: true
rank: 20
architectures: [x86_64, arm64, i386, arm, riscv, powerpc, s390]
compiler: clang
everyPatch: false
headerUsers: 2
extraObjects: 12
extraConfigurations: 0
optionsOf: compile
