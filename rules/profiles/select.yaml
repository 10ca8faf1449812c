description: Looks for configurations in which a changed option selects another against its dependencies
kind: select
default: true
rank: 15
# The most that are tried for one series.
configurations: 6
