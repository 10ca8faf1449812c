#!/bin/bash
# Usage: make-toolchain.sh FOLDER BASE MIRROR PACKAGE...
# Unpacks Debian 13's packages into FOLDER, less those that the root BASE has. BASE is empty for the first root.
# No package's script runs, so it needs no privileges. What was downloaded is kept until FOLDER is whole.
# With $architecture it is a whole root for a guest of that kind, which goes to the path $guest within FOLDER.
set -euo pipefail
umask 022
export folder=$1 base=$2
mirror=$3
shift 3
export architecture=${architecture:-} guest=${guest:-}
top=$folder.partial
root=$top$guest
sources() { for suite in trixie trixie-backports; do echo "deb $mirror $suite main"; done; }

rm -rf "$top"
mkdir -p "$folder.debs/partial" "$root"
# shellcheck disable=SC2016 # The hooks expand these.
sources | mmdebstrap --mode=chrootless --variant=extract --include="$(IFS=, && echo "$*")" \
	--skip=cleanup,essential/unlink,check/chrootless,check/qemu ${guest:+"--architectures=$architecture"} \
	--setup-hook='rm -rf "$1/var/cache/apt/archives" && ln -s "$folder.debs" "$1/var/cache/apt/archives"' \
	--setup-hook='[ -z "$base" ] || [ -n "$guest" ] || cat "$base/var/lib/dpkg/status" >"$1/var/lib/dpkg/status"' \
	--extract-hook='APT_CONFIG=$MMDEBSTRAP_APT_CONFIG apt-get -qq autoclean' \
	trixie "$root" -

echo "I: setting up" >&2
# This is what apt reads for the next part, and what names the root.
mkdir -p "$top/var/lib/dpkg"
for package in "$folder.debs"/*.deb; do
	[ ! -e "$package" ] || { dpkg-deb --field "$package" && printf 'Status: install ok installed\n\n'; }
done >"$top/var/lib/dpkg/status"
# Beside what no build reads, mmdebstrap copied the host's name and resolver.
rm -rf "${root:?}"/{dev,tmp,var/cache/apt,var/lib/apt,etc/{apt,hostname,resolv.conf},usr/share/{doc,info,locale,man}}

# The links that update-alternatives would make.
for link in awk:gawk cc:gcc c++:g++ lex:flex yacc:bison which:which.debianutils iptables:iptables-nft \
	ip6tables:ip6tables-nft nc:nc.openbsd ebtables:ebtables-legacy traceroute:traceroute.db traceroute6:traceroute6.db; do
	for place in "$root"/usr/{bin,sbin}; do
		[ ! -e "$place/${link#*:}" ] || ln -sfn "${link#*:}" "$place/${link%:*}"
	done
done
# Sphinx imports requests, which dies without this file.
certificates=("$root"/usr/share/ca-certificates/mozilla/*.crt)
[ ! -e "${certificates[0]}" ] || cat "${certificates[@]}" >"$root/etc/ssl/certs/ca-certificates.crt"
# Debian's cross compiler looks for libraries there.
if [ -n "$guest" ]; then
	libraries=$(cd "$root" && echo usr/lib/*-linux-gnu*)
	mkdir -p "$top/$libraries"
	ln -sr "$root/$libraries"/lib*.{so,a} "$top/$libraries"
fi
chmod -R u+w,a+rX,go-w,ug-s "$top"

# The root is read-only in the sandbox, where Python would compile every module on every start.
# That only costs time, so a failure here is none of the root's.
bwrap --unshare-all --ro-bind "${base:-$root}/usr" /usr --symlink usr/lib /lib --symlink usr/lib64 /lib64 \
	--bind "$root/usr" /run --dev /dev \
	/usr/bin/python3 -m compileall -qq -j0 -s /run -p /usr /run/lib >/dev/null || true

sync --file-system "$top"
mv -T "$top" "$folder"
rm -rf "$folder.debs"
