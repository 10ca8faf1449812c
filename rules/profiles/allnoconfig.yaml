description: Links allnoconfig with only what the touched files need, built in and as modules, with W=1
kind: link
default: true
rank: 28
# Each file goes to the first that can build it.
architectures: [i386, x86_64, arm64, arm, riscv, powerpc, s390, loongarch]
options:
  MODULES: y
  COMPILE_TEST: y
  PPC_DISABLE_WERROR: y
  # As by default. Without it a mismatch stops the link, and hides what else is wrong.
  SECTION_MISMATCH_WARN_ONLY: y
# A file that can be built without one of these shares no kernel with a file that needs it.
keepOff: [OF, PM, CGROUPS]
# Each of these compiles hundreds of objects, so a base with only those that a series needs is kept for the next.
costly:
  [
    OF,
    PM,
    CGROUPS,
    KUNIT,
    SMP,
    BLOCK,
    PCI,
    ACPI,
    NET,
    INET,
    NETDEVICES,
    USB_SUPPORT,
    USB,
    DRM,
    SOUND,
    SND,
    MEDIA_SUPPORT,
    SCSI,
  ]
# The most kernels for one series, and the most objects that one may have beyond allnoconfig's.
kernels: 3
extraObjects: 600
# Users of a changed header are linked too, where one adds few objects.
headerUsers: 6
sampleObjects: 40
