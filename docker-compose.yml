# The web server, a worker and PostgreSQL. docs/operations.md says how to start them.
x-keycomp: &keycomp
  # Compose names an image for each service. They share all their layers.
  build: .
  restart: unless-stopped
  init: true
  secrets: [database_password]
  depends_on:
    database: {condition: service_healthy}

# A setting reaches a container only if it is listed here. An empty one takes keycomp's default.
x-settings: &settings
  KEYCOMP_DATA_DIR: ${KEYCOMP_DATA_DIR:-/data}
  KEYCOMP_DATABASE_URL: ${KEYCOMP_DATABASE_URL:-postgresql://keycomp@database:5432/keycomp}
  KEYCOMP_DATABASE_PASSWORD: ${KEYCOMP_DATABASE_PASSWORD:-}
  KEYCOMP_DATABASE_PASSWORD_FILE: /run/secrets/database_password
  KEYCOMP_PUBLIC_URL: ${KEYCOMP_PUBLIC_URL:?Set it to the address that users open}

services:
  web:
    <<: *keycomp
    # Only a TLS proxy on the same host can reach it.
    ports: ["127.0.0.1:8000:8000"]
    volumes: ["backups:/data"]
    environment:
      <<: *settings
      KEYCOMP_JOB_SLOTS: "0"
      # The gateway of the network below, through which the host's proxy arrives.
      KEYCOMP_TRUSTED_PROXIES: ${KEYCOMP_TRUSTED_PROXIES:-172.29.71.1}
      KEYCOMP_SMTP_HOST: ${KEYCOMP_SMTP_HOST:-}
      KEYCOMP_SMTP_PORT: ${KEYCOMP_SMTP_PORT:-}
      KEYCOMP_SMTP_SECURITY: ${KEYCOMP_SMTP_SECURITY:-}
      KEYCOMP_SMTP_FROM: ${KEYCOMP_SMTP_FROM:-}
      KEYCOMP_SMTP_USER: ${KEYCOMP_SMTP_USER:-}
      KEYCOMP_SMTP_PASSWORD: ${KEYCOMP_SMTP_PASSWORD:-}
      KEYCOMP_SMTP_PASSWORD_FILE: ${KEYCOMP_SMTP_PASSWORD_FILE:-}
      KEYCOMP_BACKUP_DIR: ${KEYCOMP_BACKUP_DIR:-}
      KEYCOMP_BACKUP_HOURS: ${KEYCOMP_BACKUP_HOURS:-}
      KEYCOMP_BACKUP_KEEP: ${KEYCOMP_BACKUP_KEEP:-}
      KEYCOMP_PUBLIC_TOOLS: ${KEYCOMP_PUBLIC_TOOLS:-}
      KEYCOMP_PUBLIC_CALLS_PER_MINUTE: ${KEYCOMP_PUBLIC_CALLS_PER_MINUTE:-}
      KEYCOMP_PUBLIC_SLOTS: ${KEYCOMP_PUBLIC_SLOTS:-}

  worker:
    <<: *keycomp
    command: ["keycomp", "worker"]
    healthcheck: {disable: true}
    environment:
      <<: *settings
      KEYCOMP_JOB_SLOTS: ${KEYCOMP_JOB_SLOTS:-2}

  database:
    image: postgres:15
    restart: unless-stopped
    secrets: [database_password]
    volumes: ["database:/var/lib/postgresql/data"]
    environment:
      POSTGRES_USER: keycomp
      POSTGRES_DB: keycomp
      POSTGRES_PASSWORD_FILE: /run/secrets/database_password
    healthcheck:
      test: ["CMD", "pg_isready", "--host", "127.0.0.1", "--username", "keycomp"]
      interval: 5s
      retries: 20

networks:
  default:
    ipam:
      config: [{subnet: 172.29.71.0/24, gateway: 172.29.71.1}]

volumes:
  database:
  backups:

secrets:
  database_password:
    file: secrets/database_password
