#!/bin/bash
# Usage: start-guest.sh BUSYBOX MARK boot|save|resume STATE EMULATOR...
# Boots a guest whose first process is the script on standard input. Prints the kernel's console and, behind MARK,
# the lines of the guest's programs. QEMU cannot save a guest that has mounted a 9p share, so the guest first
# waits in an initramfs until it is told to go on.
set -e -o pipefail
busybox=$1 mark=$2 action=$3 state=$4
shift 4
boot=$TMPDIR/boot first=$TMPDIR/first
mkdir -p "$boot"/{proc,scratch} "$first"/{boot,dev,proc}
cp "$busybox" "$boot/busybox"
ln "$boot/busybox" "$first/busybox"
cat >"$boot/init"
cat >"$first/init" <<'END'
#!/busybox sh
/busybox mount -t proc proc /proc
mount -t devtmpfs devtmpfs /dev
until set -- /dev/vport* && [ -e "$1" ]; do sleep 0.01; done
{ echo >&0 && read -r _; } <>"$1"
mount -t 9p -o ro,trans=virtio,cache=loose,msize=512000 boot /boot
exec switch_root /boot /busybox sh /init
END
chmod +x "$first/init"
(cd "$first" && find . | cpio --quiet -o -H newc -R 0:0) >"$first.cpio"

go=$TMPDIR/go monitor=$TMPDIR/monitor
mkfifo "$go" "$monitor".{in,out}
exec 7>&1 8<>"$go" 9<>"$monitor.in" </dev/null
[ "$action" = save ] || echo >&8
[ "$action" != resume ] || set -- "$@" -incoming "exec:cat '$state'"

save() {
	read -r _ || return 0
	echo "migrate_set_parameter max-bandwidth 100G"
	echo "migrate \"exec:cat >'$state.part' && mv '$state.part' '$state'; echo >'$go'\""
	echo cont
}

{
	"$@" -initrd "$first.cpio" -monitor "pipe:$monitor" \
		-fsdev "local,id=boot,path=$boot,security_model=none,readonly=on" \
		-device virtio-9p-pci,fsdev=boot,mount_tag=boot \
		-device virtio-serial-pci -chardev "file,id=tests,path=/dev/fd/5,input-path=$go" \
		-device virtserialport,chardev=tests 5>&1 >&6 2>&6 | {
		[ "$action" != save ] || save >&9
		stdbuf -oL sed "s/^/$mark/" >&7
	}
} 6>&1 | stdbuf -oL sed ''
