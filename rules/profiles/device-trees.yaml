description: dt_binding_check on touched bindings, and dtbs_check on the boards that a change reaches
kind: device-trees
default: true
rank: 40
# It only gives make a configuration, and serves the boards of every architecture.
kernel: { arch: x86_64, start: allnoconfig }
# How many boards with a touched file are compiled. Each touched file gets one, even beyond this.
boards: 20
# How many of those are checked against the bindings, at some seconds each.
checkedBoards: 4
# How many boards with a compatible of a touched binding are checked besides.
bindingBoards: 2
