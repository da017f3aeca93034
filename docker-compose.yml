# Kinseq on PostgreSQL and Redis. docs/deployment.md has the steps, and the two passwords' place.

x-kinseq: &kinseq
  build: .
  init: true
  restart: unless-stopped
  env_file: .env
  environment:
    KINSEQ_DATA_DIR: /data
    KINSEQ_DATABASE_URL: postgresql://kinseq:${POSTGRES_PASSWORD:?set it in .env}@postgres:5432/kinseq
    KINSEQ_BROKER_URL: redis://:${REDIS_PASSWORD:?set it in .env}@redis:6379/0
  volumes:
    - data:/data
    - backups:/backups
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  depends_on:
    migrate: {condition: service_completed_successfully}
    redis: {condition: service_healthy}

x-check: &check
  interval: 15s
  timeout: 10s
  retries: 4
  start_period: 60s

services:
  postgres:
    image: postgres:16
    restart: unless-stopped
    environment:
      POSTGRES_USER: kinseq
      POSTGRES_DB: kinseq
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set it in .env}
    volumes:
      - postgres:/var/lib/postgresql/data
    healthcheck:
      <<: *check
      interval: 5s
      # By TCP, because the server that first sets up the folder listens on a socket only.
      test: [CMD, pg_isready, --host, 127.0.0.1, --port, "5432", --username, kinseq]

  redis:
    image: redis:7
    restart: unless-stopped
    # The queue is rebuilt from SQL, so nothing needs saving.
    command: [redis-server, --port, "6379", --save, "", --requirepass, "${REDIS_PASSWORD:?set it in .env}"]
    environment:
      REDISCLI_AUTH: ${REDIS_PASSWORD:?set it in .env}
    healthcheck:
      <<: *check
      interval: 5s
      test: [CMD-SHELL, redis-cli -p 6379 ping | grep PONG]

  migrate:
    <<: *kinseq
    command: [kinseq, migrate]
    restart: "no"
    depends_on:
      postgres: {condition: service_healthy}

  api:
    <<: *kinseq
    command: [kinseq, serve, --no-workers, --host, 0.0.0.0, --port, "8000"]
    ports:
      - "${PUBLISH_AT:-127.0.0.1:8000}:8000"
    healthcheck:
      <<: *check
      test:
        - CMD
        - python
        - -c
        - >-
          import http.client; api = http.client.HTTPConnection('127.0.0.1', 8000);
          api.request('GET', '/healthz'); assert api.getresponse().status == 200

  indexer:
    <<: *kinseq
    command: [kinseq, worker, --queues, indexing]
    healthcheck:
      <<: *check
      test: [CMD, python, -m, kinseq_service.cli.probe, indexing]

  # docker compose up --detach --scale searcher=N
  searcher:
    <<: *kinseq
    command: [kinseq, worker, --queues, "interactive,batch"]
    healthcheck:
      <<: *check
      test: [CMD, python, -m, kinseq_service.cli.probe, interactive, batch]

volumes:
  backups:
  data:
  postgres:
