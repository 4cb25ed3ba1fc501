# docs/deployment.md explains this file and the three variables that it needs.
x-shopwright: &shopwright
  build: &build
    context: ..
    dockerfile: docker/Dockerfile
  init: true
  restart: unless-stopped
  environment: &environment
    DATABASE_URL: postgres://shopwright:${POSTGRES_PASSWORD:?}@postgres/shopwright
    REDIS_URL: redis://valkey:6379/0
    SHOPWRIGHT_SECRET_KEY: ${SHOPWRIGHT_SECRET_KEY:?}
    SHOPWRIGHT_URL: ${SHOPWRIGHT_URL:?}
    # Only the host's own proxy can reach the published port.
    SHOPWRIGHT_TRUSTED_PROXIES: "*"
    SHOPWRIGHT_LOG_LEVEL: INFO
  volumes:
    - kernels:/data
  depends_on:
    migrate:
      condition: service_completed_successfully
    valkey:
      condition: service_healthy

x-worker: &worker
  <<: *shopwright
  command: ["worker"]
  shm_size: 256m
  stop_grace_period: 30s
  healthcheck:
    test: ["CMD", "shopwright", "manage", "worker", "--check"]
    interval: 60s
    timeout: 30s
    start_period: 60s

services:
  migrate:
    <<: *shopwright
    command: ["migrate"]
    restart: "no"
    depends_on:
      postgres:
        condition: service_healthy

  web:
    <<: *shopwright
    command: ["web", "--host=0.0.0.0", "--port=8000"]
    ports:
      - 127.0.0.1:8000:8000
    healthcheck:
      test: ["CMD", "python", "-c", "import urllib.request as r; r.urlopen('http://127.0.0.1:8000/health/')"]
      interval: 15s
      timeout: 10s
      start_period: 20s

  worker:
    <<: *worker

  gpu-worker:
    <<: *worker
    profiles: ["gpu"]
    build:
      <<: *build
      args:
        EXTRAS: "[gpu]"
    environment:
      <<: *environment
      SHOPWRIGHT_QUEUES: gpu
    deploy:
      resources:
        reservations:
          devices:
            - driver: nvidia
              count: all
              capabilities: ["gpu"]

  postgres:
    image: postgres:15
    restart: unless-stopped
    environment:
      POSTGRES_USER: shopwright
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?}
    volumes:
      - database:/var/lib/postgresql/data
    healthcheck:
      test: ["CMD", "pg_isready", "--host=127.0.0.1", "--username=shopwright"]
      interval: 5s

  valkey:
    image: valkey/valkey:9
    restart: unless-stopped
    # The database is the truth about every run, so the broker need keep nothing.
    command: ["valkey-server", "--save", ""]
    healthcheck:
      test: ["CMD", "valkey-cli", "ping"]
      interval: 5s

volumes:
  database:
  kernels:
