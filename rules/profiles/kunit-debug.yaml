description: The default KUnit configuration under User-Mode Linux, with sanitizers
extends: kunit
whenNeeded: true
rank: 70
sanitizers: true
