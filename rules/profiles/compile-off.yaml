description: Compiles the touched files with the options that they may lean on turned off, one by one
kind: compile
default: true
rank: 25
architectures: [x86_64, arm64, i386, arm, riscv, powerpc, s390]
turnOff:
  always: [OF, PM, CGROUPS]
  named: 3
everyPatch: false
headerUsers: 2
extraObjects: 12
extraConfigurations: 0
optionsOf: compile
