# docker compose -f deploy/compose.yaml up -d
# Add --profile i2p or --profile monitoring for the optional parts. See docs/container.md.

services:
  rngate:
    build: ..
    image: localhost/rngate
    restart: unless-stopped
    # AutoInterface needs the host's own network devices, and its programs the shared instance.
    network_mode: host
    command: ["run", "--admin", "${RNGATE_ADMIN:-127.0.0.1:4280}"]
    volumes:
      - rngate:/data
      # A radio under "devices" would be lost when it is unplugged, or restarts after flashing.
      - /dev:/dev
    # What of /dev may be opened: ttyACM, ttyUSB, and a Pi's ttyAMA.
    device_cgroup_rules:
      - c 166:* rw
      - c 188:* rw
      - c 204:* rw
    # The host's group for serial ports: getent group dialout
    group_add: ["${RNGATE_SERIAL_GROUP:-20}"]
    read_only: true
    tmpfs: ["/tmp:size=32m,mode=1777"]
    cap_drop: [ALL]
    security_opt: [no-new-privileges]
    # Collects what the program of a PipeInterface leaves behind.
    init: true
    stop_grace_period: 20s
    logging:
      driver: json-file
      options: { max-size: 5m }

  # Joins the public I2P network. An I2PInterface finds its SAM port with no further setting.
  i2pd:
    profiles: [i2p]
    image: purplei2p/i2pd:latest-release
    restart: unless-stopped
    command: ["--sam.enabled=true", "--sam.address=0.0.0.0"]
    ports: ["127.0.0.1:7656:7656"]
    volumes:
      - i2pd:/home/i2pd/data

  prometheus:
    profiles: [monitoring]
    image: prom/prometheus:latest
    restart: unless-stopped
    network_mode: host
    command:
      - --config.file=/etc/prometheus/prometheus.yml
      - --storage.tsdb.path=/prometheus
      - --web.listen-address=127.0.0.1:9090
    volumes:
      - ./compose/prometheus.yml:/etc/prometheus/prometheus.yml:ro
      - ./prometheus/rngate.rules.yml:/etc/prometheus/rngate.rules.yml:ro
      - prometheus:/prometheus
    secrets: [rngate_token]

  grafana:
    profiles: [monitoring]
    image: grafana/grafana:latest
    restart: unless-stopped
    network_mode: host
    environment:
      GF_SERVER_HTTP_ADDR: 127.0.0.1
    volumes:
      - ./compose/grafana-source.yml:/etc/grafana/provisioning/datasources/rngate.yml:ro
      - ./compose/grafana-dashboards.yml:/etc/grafana/provisioning/dashboards/rngate.yml:ro
      - ./grafana:/etc/grafana/dashboards:ro
      - grafana:/var/lib/grafana

secrets:
  rngate_token:
    file: ./compose/rngate.token

volumes:
  rngate:
  i2pd:
  prometheus:
  grafana:
