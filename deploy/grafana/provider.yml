apiVersion: 1
providers:
  - {name: nadaemon, type: file, options: {path: /etc/grafana/dashboards}}
