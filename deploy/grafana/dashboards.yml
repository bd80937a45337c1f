apiVersion: 1
providers:
  - name: fogwarn
    type: file
    options:
      path: /etc/grafana/dashboards
