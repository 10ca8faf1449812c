description: Sphinx on touched documents, and on those that include a changed kernel-doc comment
kind: docs
default: true
rank: 30
# The most for one series, beyond the toctrees that list them.
documents: 60
