# Mappings from files to KUnit suites that names, Kconfig and symbols do not show.
# `suites` run on every kernel for a change to `paths`, however slow; `options` are switched on for it.
kunit:
  paths: ["lib/kunit/*.[ch]", "include/kunit/{test,assert,resource,try-catch,static_stub,device}.h"]
  suites: ["kunit*", "example*", "string-stream-test"]
slub:
  paths: [mm/slub.c, mm/slab_common.c]
  suites: [slub_test]
  options: [SLUB_KUNIT_TEST]
fortify:
  paths: [include/linux/fortify-string.h]
  suites: [fortify]
