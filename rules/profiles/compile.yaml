description: Compiles the touched files alone, at each patch, with W=1 and sparse
kind: compile
default: true
compiler: gcc
sparse: true
# How many users of a header are compiled, when something that it had has changed.
headerUsers: 24
# The most objects for one series, beyond those whose own source it touches.
extraObjects: 60
# The most further configurations, for changed lines that an #if leaves out.
extraConfigurations: 8
start: allmodconfig
# Off because they slow the compiler, need further tools, or turn warnings into errors.
# One that a touched file needs is switched on again for that file.
options:
  WERROR: n
  DRM_WERROR: n
  DRM_AMDGPU_WERROR: n
  DRM_I915_WERROR: n
  DRM_XE_WERROR: n
  KVM_WERROR: n
  OBJTOOL_WERROR: n
  PPC_DISABLE_WERROR: y
  KASAN: n
  KCSAN: n
  KMSAN: n
  UBSAN: n
  KCOV: n
  GCOV_KERNEL: n
  GCC_PLUGINS: n
  MODVERSIONS: n
  RUST: n
