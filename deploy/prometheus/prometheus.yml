global:
  scrape_interval: 15s
  evaluation_interval: 15s

rule_files:
  - alerts.yml
  - hub-alerts.yml

scrape_configs:
  # The alerts and the dashboard expect this job's name.
  - job_name: fogwarn
    static_configs:
      - targets: ["127.0.0.1:17180"]

  # For a fleet, uncomment this.
  # - job_name: fogwarn-hub
  #   static_configs:
  #     - targets: ["127.0.0.1:17190"]
