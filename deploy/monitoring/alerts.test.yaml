# promtool test rules deploy/monitoring/alerts.test.yaml
rule_files: [alerts.yaml]
tests:
  - interval: 1m
    input_series:
      - series: 'up{job="fixp",instance="a:9090"}'
        values: 0x30
      - series: 'fixp_leader{service="fabric"}'
        values: 0x30
      - series: 'fixp_missed_deadlines_total{peer="nats"}'
        values: 0+1x30
      - series: 'fixp_fabric_switch_reachable{switch="s"}'
        values: 0x30
      - series: 'fixp_fabric_link_up{first="s/1",second="t/1"}'
        values: 0x30
      - series: 'fixp_port_link_up{member="m",port="s/4",state="active"}'
        values: 0x30
      - series: 'fixp_port_link_up{member="m",port="s/5",state="disabled"}'
        values: 0x30
      - series: 'fixp_fabric_link_bad{first="s/4",second="t/4",fault="lossy"}'
        values: 1x30
      - series: 'fixp_port_drops_total{port="s/1",reason="no_path"}'
        values: 0+1x30
      - series: 'fixp_port_drops_total{port="s/2",reason="queue_full"}'
        values: 0+600x30
      - series: 'fixp_port_drops_total{member="m",port="s/3",reason="forged_source_mac"}'
        values: 0+600x30
      - series: 'fixp_ndn_npc_synchronised{switch="s"}'
        values: 0x30
    alert_rule_test:
      - alertname: FixpProcessDown
        eval_time: 20m
        exp_alerts:
          - exp_labels: { job: 'fixp', instance: 'a:9090', severity: 'warning' }
            exp_annotations:
              summary: 'a:9090 does not answer scrapes'
      - alertname: FixpDeadlinesMissed
        eval_time: 20m
        exp_alerts:
          - exp_labels: { peer: 'nats', severity: 'warning' }
            exp_annotations:
              summary: 'Waits on nats keep running out: look for "A deadline was missed" in the logs'
      - alertname: FixpNoLeader
        eval_time: 20m
        exp_alerts:
          - exp_labels: { service: 'fabric', severity: 'critical' }
            exp_annotations:
              summary: 'No replica of fabric leads: check NATS JetStream and PostgreSQL'
      - alertname: FixpSwitchUnreachable
        eval_time: 20m
        exp_alerts:
          - exp_labels: { switch: 's', severity: 'critical' }
            exp_annotations:
              summary: 'The fabric cannot program s: "fixp status" gives the cause'
      - alertname: FixpLinkDown
        eval_time: 20m
        exp_alerts:
          - exp_labels: { first: 's/1', second: 't/1', severity: 'warning' }
            exp_annotations:
              summary: 'The link from s/1 to t/1 fails its probes'
      - alertname: FixpPortDown
        eval_time: 20m
        exp_alerts:
          - exp_labels: { member: 'm', port: 's/4', severity: 'warning' }
            exp_annotations:
              summary: 'Port s/4 of m is down: "fixp status" gives the cause'
      - alertname: FixpLinkBad
        eval_time: 20m
        exp_alerts:
          - exp_labels: { first: 's/4', second: 't/4', fault: 'lossy', severity: 'warning' }
            exp_annotations:
              summary: 'The link from s/4 to t/4 is bad: lossy'
      - alertname: FixpNoPath
        eval_time: 20m
        exp_alerts:
          - exp_labels: { port: 's/1', severity: 'critical' }
            exp_annotations:
              summary: 'Frames from s/1 have a route but no path: the fabric is split'
      - alertname: FixpSwitchOverloaded
        eval_time: 20m
        exp_alerts:
          - exp_labels: { port: 's/2', severity: 'warning' }
            exp_annotations:
              summary: 'The switch cannot keep up with s/2'
      - alertname: FixpPortMisbehaves
        eval_time: 20m
        exp_alerts:
          - exp_labels:
              { member: 'm', port: 's/3', reason: 'forged_source_mac', severity: 'warning' }
            exp_annotations:
              summary: 's/3 keeps sending frames that are dropped as forged_source_mac'
      - alertname: FixpNpcOutOfDate
        eval_time: 20m
        exp_alerts:
          - exp_labels: { switch: 's', severity: 'warning' }
            exp_annotations:
              summary: 'The NPC of s is forwarding on old routes, or is not running'
  - interval: 1m
    input_series:
      - series: 'fixp_exchange_revision{instance="a"}'
        values: 1x19 stale
      - series: 'fixp_leader{service="fabric",instance="b"}'
        values: 1x19 stale
      - series: 'fixp_leader{service="ip",instance="c"}'
        values: 1x9 stale
      # One replica of this plane goes, and its standby takes over.
      - series: 'fixp_leader{service="xia",instance="d"}'
        values: 1x9 stale
      - series: 'fixp_leader{service="xia",instance="e"}'
        values: 0x9 1x30
    alert_rule_test:
      - alertname: FixpServiceGone
        eval_time: 9m
      - alertname: FixpServiceGone
        eval_time: 15m
        exp_alerts:
          - &ip
            exp_labels: { service: 'ip', severity: 'critical' }
            exp_annotations:
              summary: 'No replica of ip is running'
      - alertname: FixpServiceGone
        eval_time: 25m
        exp_alerts:
          - *ip
          - exp_labels: { service: 'exchange', severity: 'critical' }
            exp_annotations:
              summary: 'No replica of exchange is running'
          - exp_labels: { service: 'fabric', severity: 'critical' }
            exp_annotations:
              summary: 'No replica of fabric is running'
  - interval: 1m
    input_series:
      - series: 'up{job="ix-metrics",container="fixp",instance="a:9090"}'
        values: 0x9
    alert_rule_test:
      - alertname: FixpProcessDown
        eval_time: 5m
        exp_alerts:
          - exp_labels:
              { job: 'ix-metrics', container: 'fixp', instance: 'a:9090', severity: 'warning' }
            exp_annotations:
              summary: 'a:9090 does not answer scrapes'
