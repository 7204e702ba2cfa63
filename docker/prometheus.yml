# For the compose file's `prometheus` profile. docs/integrations.md explains it.
global:
  scrape_interval: 15s

scrape_configs:
  - job_name: node
    static_configs:
      - targets: [node-exporter:9100]

  - job_name: forecasts
    metrics_path: /metrics/streams
    honor_labels: true
    authorization: { credentials_file: /tmp/key }
    static_configs:
      - targets: [nginx:8080]

remote_write:
  - url: http://nginx:8080/api/v1/write
    authorization: { credentials_file: /tmp/key }
    write_relabel_configs:
      - source_labels: [__name__]
        regex: node_(filesystem_avail_bytes|memory_MemAvailable_bytes|load1|disk_(read|written)_bytes_total)
        action: keep
