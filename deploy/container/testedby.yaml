stateDirectory: /var/lib/testedby
redis:
  url: redis://redis:6379
web:
  host: 0.0.0.0
workers:
  # Patches are built only in the workers' containers, away from the credentials.
  local: 0
  token: { file: /run/secrets/worker-token }

trees:
  - name: linux
    url: https://git.kernel.org/pub/scm/linux/kernel/git/torvalds/linux.git

lists:
  - name: linux-kselftest
    mode: shadow
    imap:
      host: imap.example.org
      user: bot@example.org
      password: { file: /run/secrets/imap-password }
