# Prometheus alert rules. They expect every FIXP process to be scraped under a job that starts with
# "fixp", or by the chart's ServiceMonitor, which gives the container's name.
# alerts.test.yaml shows each one firing.
groups:
  - name: fixp
    rules:
      - alert: FixpProcessDown
        expr: (up{job=~"fixp.*"} or up{container="fixp"}) == 0
        for: 2m
        labels: { severity: warning }
        annotations:
          summary: '{{ $labels.instance }} does not answer scrapes'
      # A pod that is gone is no longer scraped, so it has no `up` to be 0.
      - alert: FixpServiceGone
        expr: >-
          label_replace(absent(fixp_exchange_revision), "service", "exchange", "", "")
          or absent(fixp_leader{service="fabric"})
          or (group by (service) (max_over_time(fixp_leader[1d])) unless on (service) fixp_leader)
        for: 2m
        labels: { severity: critical }
        annotations:
          summary: 'No replica of {{ $labels.service }} is running'
      - alert: FixpNoLeader
        expr: max by (service) (fixp_leader) == 0
        for: 1m
        labels: { severity: critical }
        annotations:
          summary: 'No replica of {{ $labels.service }} leads: check NATS JetStream and PostgreSQL'
      - alert: FixpDeadlinesMissed
        expr: sum by (peer) (increase(fixp_missed_deadlines_total[5m])) > 0
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: 'Waits on {{ $labels.peer }} keep running out: look for "A deadline was missed" in the logs'
      - alert: FixpSwitchUnreachable
        expr: max by (switch) (fixp_fabric_switch_reachable) == 0
        for: 1m
        labels: { severity: critical }
        annotations:
          summary: 'The fabric cannot program {{ $labels.switch }}: "fixp status" gives the cause'
      - alert: FixpLinkDown
        expr: min by (first, second) (fixp_fabric_link_up) == 0
        for: 1m
        labels: { severity: warning }
        annotations:
          summary: 'The link from {{ $labels.first }} to {{ $labels.second }} fails its probes'
      - alert: FixpPortDown
        expr: min by (member, port) (fixp_port_link_up{state="active"}) == 0
        for: 2m
        labels: { severity: warning }
        annotations:
          summary: 'Port {{ $labels.port }} of {{ $labels.member }} is down: "fixp status" gives the cause'
      - alert: FixpLinkBad
        expr: max by (first, second, fault) (fixp_fabric_link_bad) == 1
        for: 1m
        labels: { severity: warning }
        annotations:
          summary: 'The link from {{ $labels.first }} to {{ $labels.second }} is bad: {{ $labels.fault }}'
      - alert: FixpNoPath
        expr: sum by (port) (rate(fixp_port_drops_total{reason="no_path"}[5m])) > 0
        for: 5m
        labels: { severity: critical }
        annotations:
          summary: 'Frames from {{ $labels.port }} have a route but no path: the fabric is split'
      - alert: FixpSwitchOverloaded
        expr: sum by (port) (rate(fixp_port_drops_total{reason="queue_full"}[5m])) > 1
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: 'The switch cannot keep up with {{ $labels.port }}'
      - alert: FixpPortMisbehaves
        expr: >-
          sum by (member, port, reason) (rate(fixp_port_drops_total{
            reason=~"forged_source_mac|forged_neighbour|hidden_neighbour_message|fabric_header_from_member|punt_rate_exceeded|link_scope_rate_exceeded"
          }[5m])) > 1
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: '{{ $labels.port }} keeps sending frames that are dropped as {{ $labels.reason }}'
      - alert: FixpNpcOutOfDate
        expr: min by (switch) (fixp_ndn_npc_synchronised) == 0
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: 'The NPC of {{ $labels.switch }} is forwarding on old routes, or is not running'
