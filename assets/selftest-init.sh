# shellcheck shell=dash
# The first process of a selftest guest, run by a static BusyBox: emulated, any other program takes 70 ms to start.
# The bot appends a function `programs`, which calls `run` or `run_through_runner` for each, and then `finish`.

set -e
gcov=/sys/kernel/debug/gcov
share=trans=virtio,cache=loose,msize=512000
/busybox mount -t proc proc /proc
mount -t tmpfs -o size=90% scratch /scratch
cd /scratch
mkdir lower upper work root
mount -t 9p -o "ro,$share" system lower
# Over 9p every file is a stranger's, so setuid would take root's rights away.
mount -t overlay -o nosuid,lowerdir=lower,upperdir=upper,workdir=work root root
cd root
mkdir -p .old .kernel .tests .written dev etc proc root run selftests sys tmp var/tmp usr/lib/modules
mount -t proc proc proc
pivot_root . .old
cd /

mount -t sysfs sysfs /sys
mount -t devtmpfs devtmpfs /dev
mkdir -p /dev/pts /dev/shm /dev/mqueue
mount -t devpts -o ptmxmode=0666 devpts /dev/pts
for folder in /dev/shm /tmp /run /.written; do mount -t tmpfs tmpfs "$folder"; done
mount -t 9p -o "ro,$share" kernel /.kernel
mount -t 9p -o "ro,$share" tests /.tests
mkdir /.written/upper /.written/work
tests=/.tests
# A collection's own modules are built with the kernel.
[ ! -d /.kernel/installed/selftests ] || tests=/.kernel/installed/selftests:$tests
mount -t overlay -o "lowerdir=$tests,upperdir=/.written/upper,workdir=/.written/work" selftests /selftests

# The rest depends on what the kernel and the root have.
set +e
{
	mount -t mqueue mqueue /dev/mqueue
	mount -t debugfs debugfs /sys/kernel/debug
	mount -t tracefs tracefs /sys/kernel/tracing
	mount -t securityfs securityfs /sys/kernel/security
	mount -t configfs configfs /sys/kernel/config
	mount -t bpf bpf /sys/fs/bpf
	mount -t cgroup2 -o nsdelegate cgroup2 /sys/fs/cgroup
	umount -l /.old
	ln -s /proc/self/fd /dev/fd
	ln -s fd/0 /dev/stdin
	ln -s fd/1 /dev/stdout
	ln -s fd/2 /dev/stderr
	ln -sn /run /var/run
	ln -s /proc/self/mounts /etc/mtab
	[ -e /lib/modules ] || ln -s ../usr/lib/modules /lib/modules
	read -r release </proc/sys/kernel/osrelease
	ln -sfn "/.kernel/installed/lib/modules/$release" "/lib/modules/$release"
	ip link set lo up
} 2>/dev/null
[ -e /etc/passwd ] || printf 'root:x:0:0::/root:/bin/sh\nnobody:x:65534:65534::/:/bin/sh\n' >/etc/passwd
[ -e /etc/group ] || printf 'root:x:0:\nnogroup:x:65534:\n' >/etc/group
[ -e /etc/hosts ] || printf '127.0.0.1 localhost\n::1 localhost\n' >/etc/hosts
# The real one refuses to start from files that are not root's, and the tests are root already.
[ -e /usr/bin/sudo ] || {
	cat >/usr/bin/sudo <<-'SUDO'
		#!/bin/sh
		[ "$1" != -u ] || { user=$2 && shift 2 && exec setpriv --reuid="$user" --regid="$(id -g "$user")" --clear-groups env "$@"; }
		exec env "$@"
	SUDO
	chmod 755 /usr/bin/sudo
}
export PATH=/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin HOME=/root TERM=dumb

# A line of the runner's own. A program's last line may lack its end.
say() { printf '\n@@%s\n' "$*"; }

# Waits until the line has left the guest, or a kernel that the program stops at once would take it along.
announce() {
	say "testedby: start $1:$2"
	# shellcheck disable=SC3045 # BusyBox has it.
	read -r -t 10 _ <>/dev/announced
}

# Collection, program, seconds, and the command if that is not the program's name.
# It does and prints what run_kselftest.sh does, which starts 25 processes for that.
# Its status is 1 when the program failed or was stopped.
run() {
	local title="selftests: $1: $2" folder=/selftests/$1 file=${4:-$2} seconds=$3 starter="" status started=0 ended=0
	announce "$1" "$2"
	shift $(($# > 3 ? 4 : 3))
	say "# $title"
	if ! cd "$folder" 2>/dev/null || [ ! -e "$file" ]; then
		echo "Warning: file $file is missing!"
		say "not ok 1 $title"
		return
	fi
	if [ ! -x "$file" ]; then
		read -r starter <"$file"
		[ ! -x ksft_runner.sh ] || starter="#!./ksft_runner.sh"
	fi
	read -r started _ </proc/uptime
	# shellcheck disable=SC2086
	/usr/bin/timeout --kill-after=3 "$seconds" /usr/bin/stdbuf --output=L ${starter#??} "./$file" "$@" </dev/null
	status=$?
	read -r ended _ </proc/uptime
	[ "$status" != 137 ] || [ $((${ended%.*} - ${started%.*})) -lt "$seconds" ] || status=124
	case $status in
	0) say "ok 1 $title" ;;
	4) say "ok 1 $title # SKIP" ;;
	124) say "not ok 1 $title # TIMEOUT $seconds seconds" ;;
	*) say "not ok 1 $title # exit=$status" ;;
	esac
	[ "$status" = 0 ] || [ "$status" = 4 ]
}

# The same through the tree's own runner, which takes the last timeout in `settings`.
run_through_runner() {
	announce "$1" "$2"
	cd /selftests || return
	{ cat "/.tests/$1/settings" && echo; } 2>/dev/null | grep '=' >"$1/settings"
	echo "timeout=$3" >>"$1/settings"
	echo "$1:$2" >kselftest-list.txt
	./run_kselftest.sh </dev/null 2>&1 | awk '{ print "@@" $0; fflush() } /^not ok / { failed = 1 } END { exit failed }'
}

# Prints the counters of a kernel that is built for coverage, and then whose they are.
counters() {
	local files
	[ -e $gcov/reset ] || return 0
	files=$(find $gcov -name '*.gcda')
	# shellcheck disable=SC2086
	{
		cat $files </dev/null >/run/counters || return 0
		echo
		[ -z "$files" ] || printf '@@testedby-gcov object %s\n' $files
	}
	gzip -1 </run/counters | base64 -w 4000 | sed 's/^/@@testedby-gcov gzip /'
	say "testedby-gcov $*"
}

# `run` or `run_through_runner` with its arguments, and then what it counted.
measured() {
	local result=0
	[ ! -e $gcov/reset ] || echo >$gcov/reset
	"$@" || result=1
	counters passed "$2:$3"
	return $result
}

# The tests have a port of their own, so that no kernel message lands in the middle of a result.
finish() {
	mkfifo /dev/announced
	for port in /dev/vport*; do
		{ say "testedby: ready" && programs; say "testedby: done"; } 2>&1 | {
			awk '$0 == "" { next } !sub(/^@@/, "") { $0 = "# " $0 } { print; fflush() }
				/^testedby: start / { print "" >"/dev/announced"; close("/dev/announced") }
				/^testedby: done$/ { exit }' >"$port" 8<>/dev/announced
			echo b >/proc/sysrq-trigger
		}
	done
}
