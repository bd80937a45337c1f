# promtool test rules hub-alerts.test.yml
# In each case all is well for twenty minutes, and then there is the fault.
rule_files:
  - hub-alerts.yml

tests:
  - interval: 1m
    input_series:
      - series: up{job="fogwarn-hub",instance="hub"}
        values: 1x20 0x40
    alert_rule_test:
      - { eval_time: 20m, alertname: FogwarnHubDown }
      - eval_time: 59m
        alertname: FogwarnHubDown
        exp_alerts:
          - exp_labels: { instance: hub, severity: warning, job: fogwarn-hub }
            exp_annotations:
              summary: The hub does not answer. Nodes go on warning, and their events wait.

  - interval: 1m
    input_series:
      - series: fogwarn_fault{instance="hub",setting="hub.stream"}
        values: 0x20 1x40
    alert_rule_test:
      - { eval_time: 20m, alertname: FogwarnHubCannotStore }
      - eval_time: 59m
        alertname: FogwarnHubCannotStore
        exp_alerts:
          - exp_labels: { instance: hub, severity: warning, setting: hub.stream }
            exp_annotations:
              summary: The hub cannot read events, or cannot write them.

  - interval: 1m
    input_series:
      - series: fogwarn_hub_messages_waiting{instance="hub"}
        values: 0x10 5000x5 0x4 2000+100x40
    alert_rule_test:
      - { eval_time: 20m, alertname: FogwarnHubBehind }
      - eval_time: 59m
        alertname: FogwarnHubBehind
        exp_alerts:
          - exp_labels: { instance: hub, severity: warning }
            exp_annotations:
              summary: Events come faster than the hub stores them.

  - interval: 1m
    input_series:
      - series: fogwarn_hub_node_silence_seconds{instance="hub",node="pole"}
        values: 1x20 60+60x40
      - series: fogwarn_hub_node_silence_seconds{instance="hub",node="retired"}
        values: 700000+60x60
      - series: fogwarn_hub_node_silence_seconds{instance="cut-off",node="pole"}
        values: 0+60x60
      - series: fogwarn_fault{instance="cut-off",setting="fleet.url"}
        values: 1x60
    alert_rule_test:
      - { eval_time: 20m, alertname: FogwarnNodeOffline }
      - eval_time: 59m
        alertname: FogwarnNodeOffline
        exp_alerts:
          - exp_labels: { instance: hub, severity: critical, node: pole }
            exp_annotations:
              summary: A node has gone quiet.

  - interval: 1m
    input_series:
      - series: fogwarn_hub_node_fault{instance="hub",node="pole"}
        values: 0x20 1x40
    alert_rule_test:
      - { eval_time: 20m, alertname: FogwarnNodeFault }
      - eval_time: 59m
        alertname: FogwarnNodeFault
        exp_alerts:
          - exp_labels: { instance: hub, severity: warning, node: pole }
            exp_annotations:
              summary: A node says that something is wrong.

  - interval: 1m
    input_series:
      - series: fogwarn_hub_node_name_clash{instance="hub",node="pole"}
        values: 0x20 1x40
    alert_rule_test:
      - { eval_time: 20m, alertname: FogwarnNameClash }
      - eval_time: 59m
        alertname: FogwarnNameClash
        exp_alerts:
          - exp_labels: { instance: hub, severity: warning, node: pole }
            exp_annotations:
              summary: Two nodes have one name.
