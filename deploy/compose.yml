# Untried: no Docker engine was at hand. Put the node's position in config.toml, then:
#     docker compose -f deploy/compose.yml up --build
# The map is at http://127.0.0.1:17180 and Grafana at http://127.0.0.1:3000.
#
# All three use the host's network. Behind Docker's port mapping every sender could have the same
# address, which would defeat uplink.allow.
name: fogwarn

x-common: &common
  network_mode: host
  restart: unless-stopped

services:
  node:
    <<: *common
    build:
      context: ..
      dockerfile: deploy/Dockerfile
    read_only: true
    cap_drop: [ALL]
    mem_limit: 512m
    volumes:
      - ../config.toml:/etc/fogwarn/config.toml:ro
      - state:/var/lib/fogwarn

  prometheus:
    <<: *common
    image: prom/prometheus:v2.53.0
    command:
      - --config.file=/etc/prometheus/prometheus.yml
      - --storage.tsdb.path=/prometheus
      - --web.listen-address=127.0.0.1:9090
    volumes:
      - ./prometheus:/etc/prometheus:ro
      - prometheus:/prometheus

  grafana:
    <<: *common
    image: grafana/grafana:11.1.0
    environment:
      GF_SERVER_HTTP_ADDR: 127.0.0.1
    volumes:
      - ./grafana/datasources.yml:/etc/grafana/provisioning/datasources/fogwarn.yml:ro
      - ./grafana/dashboards.yml:/etc/grafana/provisioning/dashboards/fogwarn.yml:ro
      - ./grafana/dashboard.json:/etc/grafana/dashboards/fogwarn.json:ro
      - grafana:/var/lib/grafana

volumes:
  state:
  prometheus:
  grafana:
