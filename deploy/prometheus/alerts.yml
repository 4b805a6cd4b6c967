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
