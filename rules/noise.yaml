# Splats that tests provoke on purpose. `test` is a glob on the test's full name, `title` on the splat's headline.
kunit-fault: { test: "kunit_fault.*", title: "*" }
kasan: { test: "kasan.*", title: "*" }
kcsan: { test: "kcsan.*", title: "*" }
kmsan: { test: "kmsan.*", title: "*" }
kfence: { test: "kfence.*", title: "*" }
slub: { test: "slub_test.*", title: "*" }
fortify: { test: "fortify.*", title: "*detected*overflow*" }
fortify-report: { test: "fortify.*", title: "*fortify_report*" }
warning-suppression: { test: "backtrace-suppression-test.*", title: "*" }
intlog-of-zero: { test: "math-int_log.*", title: "*intlog*" }
drm-rect-scale: { test: "drm_rect.drm_test_rect_calc_?scale*", title: "*drm_calc_scale*" }
