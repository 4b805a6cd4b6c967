# For a scrape job named `sahayak` that reaches every replica, with a viewer's token.
groups:
  - name: sahayak
    rules:
      - alert: SahayakReplicaDown
        expr: up{job="sahayak"} == 0
        for: 1m
        labels: { severity: major }
        annotations:
          summary: "{{ $labels.instance }} cannot be scraped: it or Postgres is down, or the token has expired"

      - alert: SahayakAgcHasNoLeader
        expr: sum by (region) (sahayak_agc_leader) == 0 or absent(sahayak_agc_leader)
        for: 30s
        labels: { severity: critical }
        annotations:
          summary: No replica of dispatch leads AGC, so plants are withdrawing their DeltaP

      - alert: SahayakAgcHasStopped
        expr: >-
          min by (region) (sahayak_agc_last_cycle_age_seconds) > 20
          and max by (region) (sahayak_agc_ordered_on) == 1
        labels: { severity: critical }
        annotations:
          summary: "AGC in {{ $labels.region }} is ordered on, but has run no cycle for over 20 s"

      - alert: SahayakAgcHasNoStandby
        expr: count(count by (instance) (sahayak_agc_leader)) == 1
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: Only one replica of dispatch is running

      - alert: SahayakAgcIsSlow
        expr: histogram_quantile(0.99, sum by (le) (rate(sahayak_agc_cycle_seconds_bucket[5m]))) > 1
        for: 5m
        labels: { severity: major }
        annotations:
          summary: AGC takes more than one of its four seconds to send its set points

      - alert: SahayakAlarm
        expr: max by (service, severity) (sahayak_active_alarms{severity!="warning"}) > 0
        for: 1m
        annotations:
          summary: "{{ $labels.service }} has a {{ $labels.severity }} alarm: see the console"

      - alert: SahayakIsNotReady
        expr: max by (service, condition) (sahayak_condition{condition!="disk_low"}) > 0
        labels: { severity: critical }
        annotations:
          summary: "{{ $labels.service }} reports {{ $labels.condition }}: see its /health/ready"

      - alert: SahayakDiskIsLow
        expr: max(sahayak_condition{condition="disk_low"}) > 0
        for: 1m
        labels: { severity: major }
        annotations:
          summary: Postgres is running out of disk, and AGC stops when it is full

      - alert: SahayakTimedWorkIsLate
        expr: max by (service) (sahayak_timetable_overdue) > 0
        for: 15m
        labels: { severity: major }
        annotations:
          summary: "{{ $labels.service }} is behind its timetable: see its /v1/status"

      - alert: SahayakRequestsFail
        expr: sum by (service) (rate(sahayak_request_seconds_count{status=~"5.."}[5m])) > 0.05
        for: 5m
        labels: { severity: major }
        annotations:
          summary: "{{ $labels.service }} is answering with server errors: see its log"
