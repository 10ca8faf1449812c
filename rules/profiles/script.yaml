kind: script
description: The tests of the kernel's own tools in rules/checks.yaml, for a series that changes those tools.
default: true
