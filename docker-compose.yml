name: fuzzycast

x-locked-down: &locked-down
  restart: unless-stopped
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

x-replica: &replica
  <<: *locked-down
  build:
    context: .
    dockerfile: docker/Dockerfile
  environment:
    FUZZYCAST_REDIS_URL: redis://redis:6379
    # The port is published on loopback only. Without keys the service still checks Host and Origin.
    FUZZYCAST_ALLOW_NO_KEYS: "true"
    FUZZYCAST_CONFIG: /etc/fuzzycast.toml
    # Taken from your shell or from .env, when they are set there.
    FUZZYCAST_API_KEYS:
    FUZZYCAST_READ_KEYS:
    FUZZYCAST_ALLOWED_HOSTS: nginx,${FUZZYCAST_ALLOWED_HOSTS:-}
  volumes: [./docker/fuzzycast.toml:/etc/fuzzycast.toml:ro]
  init: true
  depends_on:
    redis:
      condition: service_healthy

# nginx looks its replicas up once, when it starts, so they must be there.
x-started-first: &started-first
  condition: service_healthy
  restart: true

services:
  redis:
    <<: *locked-down
    image: redis:8.2-alpine
    user: redis
    command: [redis-server, --appendonly, "yes", --appendfsync, always, --maxmemory-policy, noeviction]
    volumes: [streams:/data]
    networks: [store]
    healthcheck:
      test: [CMD-SHELL, redis-cli ping | grep -q PONG]
      interval: 2s
      start_period: 5m # a large log takes a while to load

  # Each has a fixed address, so that nginx still finds it after a crash and a restart.
  replica-1:
    <<: *replica
    networks:
      store:
      front:
        ipv4_address: ${FUZZYCAST_NETWORK:-10.213.87}.11
  replica-2:
    <<: *replica
    networks:
      store:
      front:
        ipv4_address: ${FUZZYCAST_NETWORK:-10.213.87}.12

  nginx:
    <<: *locked-down
    image: nginx:1.28-alpine
    user: nginx
    entrypoint: [nginx, -p, /tmp, -e, stderr, -c, /etc/nginx/nginx.conf, -g, daemon off;]
    command: []
    # A graceful stop would wait for event streams and feeds, which never end.
    stop_signal: SIGTERM
    volumes: [./docker/nginx.conf:/etc/nginx/nginx.conf:ro]
    ports: ["127.0.0.1:${FUZZYCAST_PORT:-8000}:8080"]
    networks: [front]
    depends_on:
      replica-1: *started-first
      replica-2: *started-first

  # With `--profile prometheus`, this machine's own metrics flow in.
  prometheus:
    <<: *locked-down
    profiles: [prometheus]
    image: prom/prometheus:v3.5.0
    environment:
      KEYS: ${FUZZYCAST_API_KEYS:-}
    # Its config can't read a variable, so the first key goes into a file.
    entrypoint: [sh, -c]
    command:
      - >-
        echo "$${KEYS%%,*}" > /tmp/key &&
        exec prometheus --config.file=/etc/prometheus/prometheus.yml --storage.tsdb.path=/prometheus
    volumes: [./docker/prometheus.yml:/etc/prometheus/prometheus.yml:ro, "prometheus:/prometheus"]
    networks: [front]
    depends_on: [nginx, node-exporter]

  node-exporter:
    <<: *locked-down
    profiles: [prometheus]
    image: prom/node-exporter:v1.9.1
    command: [--path.rootfs=/host]
    # The host's mounts are listed by its first process, and measured through its root.
    pid: host
    volumes: ["/:/host:ro"]
    networks: [front]

networks:
  front:
    ipam:
      config:
        - subnet: ${FUZZYCAST_NETWORK:-10.213.87}.0/24
          ip_range: ${FUZZYCAST_NETWORK:-10.213.87}.128/25 # for all that have no fixed address
  store:
    internal: true

volumes:
  streams:
  prometheus:
