# PROXTOMO_API_KEYS=lab:SECRET docker compose up --build --scale worker=4

# A setting without a value here is passed on from the shell or from .env.
x-settings: &settings
  REDIS_URL: redis://redis:6379
  PROXTOMO_SHARE_WITH_GROUP:
  PROXTOMO_THREADS:
  PROXTOMO_KERNEL:
  PROXTOMO_RETENTION_DAYS:
  PROXTOMO_DRAIN_SECONDS:
  PROXTOMO_LOG_LEVEL:
  PROXTOMO_MAX_DECODED_BYTES:
  PROXTOMO_MAX_IMAGE_SIZE:
  PROXTOMO_MAX_WORK:
  PROXTOMO_MAX_JOB_SECONDS:
  PROXTOMO_MAX_MEMORY_BYTES:
  PROXTOMO_MIN_FREE_BYTES:
  PROXTOMO_UPLOAD_EXPIRY_SECONDS:
  AWS_ENDPOINT_URL:
  AWS_REGION:
  AWS_ACCESS_KEY_ID:
  AWS_SECRET_ACCESS_KEY:

x-proxtomo: &proxtomo
  build:
    context: .
    dockerfile: docker/Dockerfile
  volumes:
    - data:/data
    # Without SCANS, this is an empty volume.
    - ${SCANS:-no-scans}:/scans:ro
    # For deliveries, with PROXTOMO_OUTPUT_ROOTS=/results.
    - ${RESULTS:-no-results}:/results
  # A process plans with half of its container's memory. The API has the same, and so accepts what a worker can run.
  mem_limit: ${CONTAINER_MEMORY:-4g}
  depends_on:
    - redis
  restart: unless-stopped
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  # Longer than PROXTOMO_DRAIN_SECONDS, so that unfinished work is handed back.
  stop_grace_period: 30s

services:
  api:
    <<: *proxtomo
    command: ["serve", "--no-worker"]
    environment:
      <<: *settings
      # The API starts only with one of these two.
      PROXTOMO_API_KEYS:
      PROXTOMO_ALLOW_ANONYMOUS:
      PROXTOMO_ALLOWED_HOSTS:
      PROXTOMO_CORS_ORIGINS:
      PROXTOMO_PUBLIC_URL:
      PROXTOMO_TRUSTED_PROXIES:
      PROXTOMO_SOURCE_ROOTS: ${PROXTOMO_SOURCE_ROOTS:-/scans}
      PROXTOMO_OUTPUT_ROOTS:
      PROXTOMO_WEBHOOK_URLS:
      PROXTOMO_WEBHOOK_SECRET:
      PROXTOMO_MAX_UPLOAD_BYTES:
      PROXTOMO_UPLOAD_IDLE_SECONDS:
      PROXTOMO_DOWNLOAD_IDLE_SECONDS:
      PROXTOMO_MAX_REQUEST_SECONDS:
      PROXTOMO_MAX_QUEUED_JOBS:
      PROXTOMO_REQUESTS_PER_MINUTE:
    ports:
      - "${PUBLISH_ON:-127.0.0.1:3000}:3000"

  worker:
    <<: *proxtomo
    command: ["worker"]
    environment: *settings
    # A worker starts a thread for each of these. 0 stands for all cores.
    cpus: ${WORKER_CPUS:-0}
    # A worker has no port to ask. If it hangs, the others take over its tasks.
    healthcheck:
      disable: true

  # Only ids and progress pass through Redis, and its contents can be rebuilt from the data volume.
  redis:
    image: redis:7-alpine
    command: ["redis-server", "--appendonly", "yes", "--maxmemory-policy", "noeviction"]
    volumes:
      - redis:/data
    restart: unless-stopped
    healthcheck:
      test: ["CMD", "redis-cli", "ping"]
      interval: 15s

  # An S3 server, with `--profile s3` and AWS_ENDPOINT_URL=http://s3:8333. It takes the two keys as its own.
  s3:
    image: chrislusf/seaweedfs:4.18
    profiles: [s3]
    entrypoint:
      - sh
      - -c
      # Without keys it would let everyone in.
      - >-
        [ -n "$$AWS_ACCESS_KEY_ID" ] && [ -n "$$AWS_SECRET_ACCESS_KEY" ] &&
        exec weed server -dir=/data -master.telemetry=false -ip=127.0.0.1 -ip.bind=127.0.0.1
        -volume.max=0 -master.volumeSizeLimitMB=1024 -s3 -s3.ip.bind=0.0.0.0
    environment:
      AWS_ACCESS_KEY_ID:
      AWS_SECRET_ACCESS_KEY:
    ports:
      - "${PUBLISH_S3_ON:-127.0.0.1:8333}:8333"
    volumes:
      - s3:/data
    restart: unless-stopped

volumes:
  data:
  no-results:
  s3:
  no-scans:
  redis:
