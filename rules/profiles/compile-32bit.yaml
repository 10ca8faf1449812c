description: Compiles the touched files for i386, and looks for 64-bit divisions
kind: compile
default: true
rank: 10
architectures: [i386]
# What gcc calls for a 64-bit division. The kernel is not linked with libgcc.
neverDefined: [__udivdi3, __divdi3, __umoddi3, __moddi3, __udivmoddi4, __divmoddi4]
headerUsers: 12
extraConfigurations: 0
optionsOf: compile
# Addresses of 64 bits make more divisions wide. The allnoconfig profile has those of 32.
options:
  HIGHMEM4G: n
  HIGHMEM64G: y
  X86_PAE: y
