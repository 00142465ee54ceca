apiVersion: 1
providers:
  - name: rngate
    type: file
    options:
      path: /etc/grafana/dashboards
