kind: checks
description: The static checks in rules/checks.yaml. They warn and never fail.
default: true
