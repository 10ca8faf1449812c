# Static checks, and tests that need no kernel. See docs/checks.md.

checks:
  checkpatch:
    ignore:
      # The fixes and signOff checks cover these, and know when the history is missing.
      - BAD_FIXES_TAG
      - BAD_SIGN_OFF
      - FROM_SIGN_OFF_MISMATCH
      - GIT_COMMIT_ID
      - MISSING_SIGN_OFF
      - NO_AUTHOR_SIGN_OFF
      - UNKNOWN_COMMIT_ID
      # Reminders and guesses, which need a person's judgement.
      - BAD_REPORTED_BY_LINK
      - COMMIT_LOG_LONG_LINE
      - COMMIT_LOG_USE_LINK
      - CONFIG_DESCRIPTION
      - DEEP_INDENTATION
      - EMAIL_SUBJECT
      - EMBEDDED_FILENAME
      - EMBEDDED_FUNCTION_NAME
      - FILE_PATH_CHANGES
      - MISSING_FIXES_TAG
      - USE_RELATIVE_PATH
      # Rules with many accepted exceptions.
      - AVOID_EXTERNS
      - COMPLEX_MACRO
      - CONSTANT_COMPARISON
      - ENOSYS
      - ENOTSUPP
      - INCLUDE_LINUX
      - LONG_LINE
      - LONG_LINE_COMMENT
      - LONG_LINE_STRING
      - MACRO_ARG_UNUSED
      - MACRO_WITH_FLOW_CONTROL
      - MULTISTATEMENT_MACRO_USE_DO_WHILE
      - NEW_TYPEDEFS
      - SPLIT_STRING
      - TRAILING_SEMICOLON
      - VOLATILE
      # Mainline has dropped this rule, so backports to older kernels break it.
      - NETWORKING_BLOCK_COMMENT_STYLE
      # These look at the base, and cannot see what an earlier patch of the series adds.
      - UNDOCUMENTED_DT_STRING
    ignoreText:
      # It takes a pointer to a type that it does not know for a product.
      - "need consistent spacing around '*'"
    ignoreUnder:
      # Advice about the kernel's own interfaces, which user space does not have.
      tools/:
        - ARRAY_SIZE
        - CONST_STRUCT
        - DEPRECATED_API
        - GLOBAL_INITIALISERS
        - INITIALISED_STATIC
        - PREFER_DEFINED_ATTRIBUTE_MACRO
        - PREFER_FALLTHROUGH
        - PREFER_IS_ENABLED
        - SSCANF_TO_KSTRTO
        - STRCPY
        - STRLCPY
        - STRNCPY
        - USE_NEGATIVE_ERRNO
  kernelDoc: {}
  shellcheck:
    severity: warning
    ignore:
      # A script is checked alone, without the libraries that it sources or that source it.
      - SC1090
      - SC2034
      - SC2148
      - SC2154
      # Habits of the kernel's scripts: `local x=$(...)`, and `local` under /bin/sh.
      - SC2155
      - SC3043
  fixes:
    # Linux-2.6.12-rc2
    firstCommit: 1da177e4c3f41524e886b7f1b8a0c1fc7321cac2
  signOff: {}
  includecheck: {}
  versioncheck: {}
  refcheckdocs: {}
  gitignore: {}
  coccicheck:
    maxLines: 15000
    ignore:
      # Each of these takes as long as many of the others together.
      - misc/minmax
      - tests/unsigned_lesser_than_zero
      # Their authors give them low confidence.
      - misc/doubleinit
      - misc/ifcol
      # Guesses at what was meant, which sound code often matches.
      - misc/do_div
      - misc/orplus
      # Offers of a helper, which are a matter of taste.
      - api/kvmalloc
      - api/string_choices
      - misc/swap
      # It serves `make nsdeps`, and reports nothing.
      - misc/add_namespace

scripts:
  kunit-tool:
    paths: ["tools/testing/kunit/**"]
    interpreter: python3
    file: tools/testing/kunit/kunit_tool_test.py
    arguments: [--verbose, --buffer]
    format: unittest
