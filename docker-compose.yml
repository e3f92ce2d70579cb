# Put WINDSWARM_REDIS_PASSWORD and WINDSWARM_FLOWER_PASSWORD in .env (see docs/operations.md), then:
#   docker compose up --scale worker=8
name: windswarm

x-windswarm: &windswarm
  build: .
  init: true
  restart: unless-stopped
  stop_grace_period: 15s
  environment: &cluster
    WINDSWARM_REDIS: redis://:${WINDSWARM_REDIS_PASSWORD:?set it in .env}@redis:6379/0
  depends_on:
    redis:
      condition: service_healthy

x-health: &health
  interval: 15s
  timeout: 10s
  retries: 3
  start_period: 120s

services:
  redis:
    image: valkey/valkey:9
    restart: unless-stopped
    user: valkey
    # The settings come on standard input, since anyone on the host can read a command line.
    command:
      - sh
      - -c
      - |
        exec valkey-server - <<END
        requirepass "`printenv REDISCLI_AUTH`"
        bind 0.0.0.0
        port 6379
        appendonly yes
        appendfsync always
        maxmemory-policy noeviction
        END
    environment:
      REDISCLI_AUTH: ${WINDSWARM_REDIS_PASSWORD:?set it in .env}
    ports:
      - 127.0.0.1:6379:6379
    volumes:
      - data:/data
    healthcheck:
      test: [CMD-SHELL, valkey-cli -p 6379 ping | grep -q PONG]
      interval: 2s
      timeout: 5s
      retries: 60

  coordinator:
    <<: *windswarm
    command: [windswarm, coordinator]
    healthcheck:
      <<: *health
      test: [CMD, windswarm, status, --here, coordinator]

  worker:
    <<: *windswarm
    command: [windswarm, worker, --slots, "${WINDSWARM_SLOTS:-1}"]
    healthcheck:
      <<: *health
      test: [CMD, windswarm, status, --here, worker]

  flower:
    <<: *windswarm
    command: [windswarm, flower, --address, 0.0.0.0, --port, "5555"]
    environment:
      <<: *cluster
      WINDSWARM_FLOWER_PASSWORD: ${WINDSWARM_FLOWER_PASSWORD:?set it in .env}
    ports:
      - 127.0.0.1:5555:5555
    healthcheck:
      <<: *health
      test: [CMD, python, -c, "import urllib.request as r; r.urlopen('http://127.0.0.1:5555/healthcheck')"]

  server:
    <<: *windswarm
    command: [windswarm, serve, --address, 0.0.0.0, --port, "8642"]
    environment:
      <<: *cluster
      # If .env has none, one is generated into the volume below.
      WINDSWARM_API_TOKEN: ${WINDSWARM_API_TOKEN:-}
      # The proxies whose X-Forwarded-For is believed. From a container, a proxy on the host is not on loopback.
      FORWARDED_ALLOW_IPS: ${FORWARDED_ALLOW_IPS:-127.0.0.1}
      WINDSWARM_TILES: ${WINDSWARM_TILES:-}
      WINDSWARM_TILES_CREDIT: ${WINDSWARM_TILES_CREDIT:-}
    ports:
      # One of these that is free, so that neither a taken port nor --scale stops the cluster.
      - 127.0.0.1:${WINDSWARM_API_PORT:-8642-8651}:8642
    volumes:
      - token:/home/windswarm/.local/state/windswarm
    healthcheck:
      <<: *health
      test: [CMD, python, -c, "import urllib.request as r; r.urlopen('http://127.0.0.1:8642/healthz')"]

volumes:
  data:
  token:
