# The web server, a worker and PostgreSQL. docs/operations.md says how to start them.
x-keycomp: &keycomp
  build: .
  image: keycomp
  restart: unless-stopped
  init: true
  secrets: [database_password]
  depends_on:
    database: {condition: service_healthy}

x-settings: &settings
  KEYCOMP_DATABASE_URL: postgresql://keycomp@database:5432/keycomp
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
      KEYCOMP_TRUSTED_PROXIES: 172.29.71.1
      KEYCOMP_SMTP_HOST: ${KEYCOMP_SMTP_HOST:-}
      KEYCOMP_SMTP_FROM: ${KEYCOMP_SMTP_FROM:-}
      KEYCOMP_SMTP_USER: ${KEYCOMP_SMTP_USER:-}
      KEYCOMP_SMTP_PASSWORD: ${KEYCOMP_SMTP_PASSWORD:-}

  worker:
    <<: *keycomp
    command: ["keycomp", "worker"]
    healthcheck: {disable: true}
    environment:
      <<: *settings
      KEYCOMP_JOB_SLOTS: "2"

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
