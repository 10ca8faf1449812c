#!/bin/sh
# Make's shell for Kbuild's compiler probes, called with -c COMMAND. It keeps each answer beside itself.

# Only a probe that reads no file of the tree is sure to answer the same again.
case $2 in
*-include* | *-imacros* | *\#include* | *plugin* | *-file=* | *\ @*) exec /bin/sh "$@" ;;
esac

key=$(printf %s "$2" | sha256sum) || exec /bin/sh "$@"
kept=${0%/*}/${key%% *}
if [ ! -f "$kept" ]; then
	/bin/sh "$@" >"$kept.$$" || exit
	mv -f "$kept.$$" "$kept"
fi
exec cat "$kept"
