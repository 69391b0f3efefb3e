# Put RESQ_BROKER_PASSWORD and RESQ_FLOWER_PASSWORD in a file named .env, then:
#   docker compose up --build --scale worker=4
# docs/cluster.md has the rest.

x-resq: &resq
  build: .
  init: true
  restart: unless-stopped
  depends_on:
    redis:
      condition: service_healthy

x-broker: &broker
  RESQ_BROKER: redis://redis:6379/0
  RESQ_BROKER_PASSWORD: ${RESQ_BROKER_PASSWORD:?set RESQ_BROKER_PASSWORD in .env}

x-checks: &checks
  interval: 15s
  timeout: 10s
  retries: 4
  start_period: 30s

services:
  redis:
    image: redis:7.4
    user: redis
    restart: unless-stopped
    environment:
      LISTEN: 0.0.0.0
      PORT: "6379"
      REDISCLI_AUTH: ${RESQ_BROKER_PASSWORD:?set RESQ_BROKER_PASSWORD in .env}
    # The password goes in by standard input, as its hash, so that no list of processes shows it.
    command:
      - sh
      - -c
      - |
        exec redis-server - <<CONFIG
        bind $$LISTEN
        port $$PORT
        user default on #$$(printf %s "$$REDISCLI_AUTH" | sha256sum | cut -c 1-64) ~* &* +@all
        appendonly yes
        save ""
        maxmemory-policy noeviction
        hz 200
        CONFIG
    healthcheck:
      <<: *checks
      test: ["CMD-SHELL", "redis-cli -p $$PORT ping | grep -q PONG"]
    ports:
      - 127.0.0.1:6379:6379
    volumes:
      - redis-data:/data

  worker:
    <<: *resq
    environment:
      <<: *broker
      SLOTS: ${RESQ_SLOTS:-1}
    command: ["sh", "-c", "exec resq worker --concurrency $$SLOTS"]
    healthcheck:
      <<: *checks
      test: ["CMD-SHELL", "resq worker --check"]

  flower:
    <<: *resq
    environment:
      <<: *broker
      LISTEN: 0.0.0.0
      PORT: "5555"
      RESQ_FLOWER_PASSWORD: ${RESQ_FLOWER_PASSWORD:?set RESQ_FLOWER_PASSWORD in .env}
    command: ["sh", "-c", "exec resq flower --address $$LISTEN --port $$PORT"]
    healthcheck:
      <<: *checks
      test:
        - CMD-SHELL
        - python -c "import http.client as h; c = h.HTTPConnection('127.0.0.1', $$PORT); c.request('GET', '/healthcheck'); assert c.getresponse().status == 200"
    ports:
      - 127.0.0.1:5555:5555

volumes:
  redis-data:
