# Put a random token in secrets/worker-token and the mailbox's password in secrets/imap-password, then:
#   docker compose up --detach --scale worker=3
name: testedby

x-testedby: &testedby
  image: testedby
  build:
    context: ../..
    dockerfile: deploy/container/Dockerfile
  restart: unless-stopped
  stop_grace_period: 2m
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]

services:
  redis:
    image: redis:7-alpine
    # It only carries work, so it keeps nothing on disk.
    command: [redis-server, --save, "", --maxmemory-policy, noeviction]
    restart: unless-stopped
    networks: [jobs]
    healthcheck:
      test: [CMD, redis-cli, ping]
      interval: 5s

  coordinator:
    <<: *testedby
    command: [serve]
    depends_on:
      redis: { condition: service_healthy }
    networks: [default, jobs]
    ports: ["127.0.0.1:8750:8750"]
    volumes:
      - ./testedby.yaml:/etc/testedby/testedby.yaml:ro
      - state:/var/lib/testedby
    secrets: [worker-token, imap-password]
    security_opt: ["no-new-privileges:true"]
    healthcheck:
      test: [CMD, testedby, status]
      interval: 1m

  worker:
    <<: *testedby
    command: [worker, --token-file, /run/secrets/worker-token]
    environment:
      TESTEDBY_COORDINATOR: http://coordinator:8750
      TESTEDBY_REDIS: redis://redis:6379
    depends_on: [coordinator]
    networks: [jobs]
    secrets: [worker-token]
    pids_limit: 8192
    # Docker's defaults forbid the user namespace and the fresh /proc that the sandbox makes.
    security_opt:
      - no-new-privileges:true
      - seccomp=unconfined
      - apparmor=unconfined
      - systempaths=unconfined

networks:
  default:
  # Workers have no way out.
  jobs:
    internal: true

volumes:
  state:

secrets:
  worker-token:
    file: secrets/worker-token
  imap-password:
    file: secrets/imap-password
