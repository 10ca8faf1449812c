# Senders that are never answered and never obeyed. `*` stands for any text.
# The kernel's bots set no Auto-Submitted header, so they are known by address.
# A site adds its own under `manners.bots` in the configuration.
bots:
  - lkp@intel.com
  - oliver.sang@intel.com
  - syzbot*@syzkaller.appspotmail.com
  - syzbot*@testapp.appspotmail.com
  - patchwork*@kernel.org
  - patchwork@emeril.freedesktop.org
  - pr-tracker-bot@kernel.org
  - tip-bot*@linutronix.de
  - bluez.test.bot@gmail.com
  - bugzilla-daemon@*
  - bot@*
  - bot+*@*
  - "*-bot@*"
  - "*-bot+*@*"
  - mailer-daemon@*
  - postmaster@*
  - "*-bounces@*"
  - "*-bounces+*@*"
  - noreply*@*
  - no-reply*@*
  - do-not-reply*@*
  - donotreply*@*

# Services that post for a person and put that person in Reply-To.
relays:
  - devnull+*@kernel.org
