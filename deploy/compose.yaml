# See docs/deployment.md. Ports are published on the host's loopback only.
services:
  nadaemon:
    build:
      context: ..
      dockerfile: deploy/Dockerfile
    environment:
      NADAEMON_CONFIG: /etc/nadaemon/nadaemon.toml
      NADAEMON_DB: postgresql://nadaemon@postgres/nadaemon
      NADAEMON_ALERTS__ALERTMANAGERS: http://alertmanager:9093
      NADAEMON_LOG__FORMAT: json
      NADAEMON_WEB__TOKEN: ${PICKS_TOKEN:-}
      PGPASSWORD: ${POSTGRES_PASSWORD:?set it in deploy/.env}
    volumes:
      - ./settings:/etc/nadaemon:ro
      - nadaemon:/var/lib/nadaemon
    ports: ["127.0.0.1:8080:8080"]
    depends_on:
      postgres: {condition: service_healthy}
    init: true
    read_only: true
    tmpfs: [/tmp]
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]
    stop_grace_period: 60s
    restart: unless-stopped

  postgres:
    image: postgres:15
    environment:
      POSTGRES_USER: nadaemon
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set it in deploy/.env}
    volumes: ["postgres:/var/lib/postgresql/data"]
    healthcheck:
      test: [CMD, pg_isready, --host=127.0.0.1, --username=nadaemon]
      interval: 5s
      retries: 12
    restart: unless-stopped

  prometheus:
    image: prom/prometheus:v2.53.0
    volumes:
      - ./prometheus:/etc/prometheus:ro
      - prometheus:/prometheus
    ports: ["127.0.0.1:9090:9090"]
    restart: unless-stopped

  alertmanager:
    image: prom/alertmanager:v0.27.0
    volumes:
      - ./prometheus/alertmanager.yml:/etc/alertmanager/alertmanager.yml:ro
      - alertmanager:/alertmanager
    ports: ["127.0.0.1:9093:9093"]
    restart: unless-stopped

  grafana:
    image: grafana/grafana:11.6.0
    environment:
      GF_SECURITY_ADMIN_PASSWORD: ${GRAFANA_PASSWORD:?set it in deploy/.env}
    volumes:
      - ./grafana/datasource.yml:/etc/grafana/provisioning/datasources/nadaemon.yml:ro
      - ./grafana/provider.yml:/etc/grafana/provisioning/dashboards/nadaemon.yml:ro
      - ./grafana/dashboard.json:/etc/grafana/dashboards/nadaemon.json:ro
      - grafana:/var/lib/grafana
    ports: ["127.0.0.1:3000:3000"]
    restart: unless-stopped

volumes:
  nadaemon:
  postgres:
  prometheus:
  alertmanager:
  grafana:
