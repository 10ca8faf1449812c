description: Builds the Rust code with clippy, when it or a header that it binds has changed
kind: rust
default: true
rank: 50
kernel:
  arch: x86_64
  compiler: clang
  # Many abstractions need their subsystem built in.
  start: allyesconfig
  makeVariables: { CLIPPY: 1 }
  # Rust forbids some of these. The rest slow the compiler, or turn warnings into errors.
  options:
    RUST: y
    MODVERSIONS: n
    RANDSTRUCT_NONE: y
    CFI: n
    CFI_CLANG: n
    KASAN: n
    KCSAN: n
    UBSAN: n
    KCOV: n
    GCOV_KERNEL: n
    WERROR: n
    DRM_WERROR: n
    OBJTOOL_WERROR: n
