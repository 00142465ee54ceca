# Scrapes the one gateway of compose.yaml. For a fleet, see ../prometheus/prometheus.yml.
global:
  scrape_interval: 30s
  evaluation_interval: 30s

rule_files:
  - rngate.rules.yml

scrape_configs:
  - job_name: rngate
    authorization:
      credentials_file: /run/secrets/rngate_token
    static_configs:
      - targets: ["127.0.0.1:4280"]
