# Sahayak on one host. docs/deployment.md says how to start it, and what of this has been tested.
name: sahayak

x-logging: &logging
  driver: local
  options: { max-size: 20m, max-file: "5" }

x-sahayak: &sahayak
  logging: *logging
  image: sahayak:local
  pull_policy: never
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

x-addresses: &addresses
  SAHAYAK_HOST: 0.0.0.0
  SAHAYAK_ACE_URL: http://ace:8001
  SAHAYAK_RESERVES_URL: http://reserves:8002
  SAHAYAK_DISPATCH_URL: http://dispatch:8003
  SAHAYAK_PERFORMANCE_URL: http://performance:8004
  SAHAYAK_SETTLEMENT_URL: http://settlement:8005

x-settings: &settings
  <<: *addresses
  SAHAYAK_REDIS_URL: redis://:${REDIS_PASSWORD:?put a random one in .env}@redis:6379
  SAHAYAK_RULES: ${SAHAYAK_RULES:-cerc-2022}
  SAHAYAK_MOST_REQUESTS_PER_S: ${SAHAYAK_MOST_REQUESTS_PER_S:-200}
  SAHAYAK_LOG_LEVEL: ${SAHAYAK_LOG_LEVEL:-info}
  SAHAYAK_DATABASE_QUOTA_GB: "${SAHAYAK_DATABASE_QUOTA_GB:-}"

x-service: &service
  <<: *sahayak
  restart: unless-stopped
  depends_on:
    provision: { condition: service_completed_successfully }
    redis: { condition: service_healthy }

x-checked: &checked
  interval: 10s
  timeout: 5s
  retries: 3
  start_period: 60s

services:
  postgres:
    image: postgres:16
    logging: *logging
    restart: unless-stopped
    command: [postgres, -c, max_connections=300, -c, max_locks_per_transaction=256, -c, jit=off]
    shm_size: 256mb
    environment:
      POSTGRES_DB: sahayak
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?put a random one in .env}
      POSTGRES_INITDB_ARGS: --data-checksums --encoding=UTF8 --locale=C
    volumes: ["postgres:/var/lib/postgresql/data"]
    healthcheck:
      <<: *checked
      # Over TCP: the image's first start runs a temporary server that answers on its socket only.
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, postgres]

  # It saves nothing, because flushing it loses nothing.
  redis:
    image: redis:7.2
    logging: *logging
    restart: unless-stopped
    user: redis
    command: [sh, -c, 'exec redis-server --bind 0.0.0.0 --save "" --requirepass "$$REDISCLI_AUTH"']
    environment:
      REDISCLI_AUTH: ${REDIS_PASSWORD:?put a random one in .env}
    healthcheck:
      <<: *checked
      test: [CMD-SHELL, "redis-cli -h 127.0.0.1 ping | grep -q PONG"]

  # Makes the keys, and a database role for each service, and hands each service only its own.
  # It alone holds the administrator's password and the key that issues tokens.
  provision:
    <<: *sahayak
    # The image is built once, here, for all of them.
    build: { context: ., dockerfile: deploy/Dockerfile }
    command: [sahayak, provision, --export, /secrets]
    environment:
      <<: *addresses
      SAHAYAK_DATA: /var/lib/sahayak
      SAHAYAK_DATABASE_URL: postgresql://postgres:${POSTGRES_PASSWORD:?put a random one in .env}@postgres:5432/sahayak
    volumes:
      - keys:/var/lib/sahayak
      - ace-secrets:/secrets/ace
      - reserves-secrets:/secrets/reserves
      - dispatch-secrets:/secrets/dispatch
      - performance-secrets:/secrets/performance
      - settlement-secrets:/secrets/settlement
    depends_on:
      postgres: { condition: service_healthy }

  ace:
    <<: *service
    command: [sahayak, serve, ace]
    environment: { <<: *settings, SAHAYAK_DATA: /secrets/ace }
    volumes: ["ace-secrets:/secrets/ace:ro"]
    ports: ["127.0.0.1:8001:8001"]
    healthcheck:
      <<: *checked
      test: [CMD, curl, --fail, --silent, "http://127.0.0.1:8001/health/ready"]

  reserves:
    <<: *service
    command: [sahayak, serve, reserves]
    environment: { <<: *settings, SAHAYAK_DATA: /secrets/reserves }
    volumes: ["reserves-secrets:/secrets/reserves:ro"]
    ports: ["127.0.0.1:8002:8002"]
    healthcheck:
      <<: *checked
      test: [CMD, curl, --fail, --silent, "http://127.0.0.1:8002/health/ready"]

  dispatch:
    <<: *service
    command: [sahayak, serve, dispatch]
    environment: { <<: *settings, SAHAYAK_DATA: /secrets/dispatch }
    volumes: ["dispatch-secrets:/secrets/dispatch:ro"]
    ports: ["127.0.0.1:8003:8003"]
    healthcheck:
      <<: *checked
      test: [CMD, curl, --fail, --silent, "http://127.0.0.1:8003/health/ready"]

  performance:
    <<: *service
    command: [sahayak, serve, performance]
    environment: { <<: *settings, SAHAYAK_DATA: /secrets/performance }
    volumes: ["performance-secrets:/secrets/performance:ro"]
    ports: ["127.0.0.1:8004:8004"]
    healthcheck:
      <<: *checked
      test: [CMD, curl, --fail, --silent, "http://127.0.0.1:8004/health/ready"]

  settlement:
    <<: *service
    command: [sahayak, serve, settlement]
    environment: { <<: *settings, SAHAYAK_DATA: /secrets/settlement }
    volumes: ["settlement-secrets:/secrets/settlement:ro"]
    ports: ["127.0.0.1:8005:8005"]
    healthcheck:
      <<: *checked
      test: [CMD, curl, --fail, --silent, "http://127.0.0.1:8005/health/ready"]

  console:
    <<: *sahayak
    restart: unless-stopped
    command: [sahayak, serve, console]
    environment:
      <<: *addresses
      SAHAYAK_DOCS_URL: http://localhost:{port}/docs
    ports: ["127.0.0.1:8000:8000"]
    healthcheck:
      <<: *checked
      test: [CMD, curl, --fail, --silent, "http://127.0.0.1:8000/health/ready"]

  # Started only with `--profile gateway`. docs/gateway.md says what its folder holds.
  gateway:
    <<: *sahayak
    profiles: [gateway]
    restart: unless-stopped
    command: [sahayak, gateway, /etc/sahayak/gateway.toml]
    environment: *addresses
    volumes: ["${SAHAYAK_GATEWAY_FOLDER:-./examples/gateway}:/etc/sahayak:ro"]
    ports: ["127.0.0.1:8006:8006", "127.0.0.1:10103:10103", "127.0.0.1:2405:2405"]
    healthcheck:
      <<: *checked
      test: [CMD, curl, --fail, --silent, "http://127.0.0.1:8006/health/live"]

volumes:
  postgres:
  keys:
  ace-secrets:
  reserves-secrets:
  dispatch-secrets:
  performance-secrets:
  settlement-secrets:
