# promtool test rules deploy/prometheus/alerts.test.yml
rule_files: [alerts.yml]
evaluation_interval: 15s
tests:
  - name: A healthy pair raises nothing
    interval: 1m
    input_series:
      - { series: 'up{job="sahayak", instance="a"}', values: 1x30 }
      - { series: 'sahayak_agc_leader{instance="a", region="WR"}', values: 1x30 }
      - { series: 'sahayak_agc_leader{instance="b", region="WR"}', values: 0x30 }
      - { series: 'sahayak_agc_cycle_seconds_bucket{le="0.1"}', values: 0+15x30 }
      - { series: 'sahayak_agc_cycle_seconds_bucket{le="+Inf"}', values: 0+15x30 }
      - { series: 'sahayak_active_alarms{service="ace", severity="warning"}', values: 3x30 }
      - { series: 'sahayak_timetable_overdue{service="ace"}', values: 0 1 1 0x27 }
      - { series: 'sahayak_agc_last_cycle_age_seconds{instance="a", region="WR"}', values: 3x30 }
      - { series: 'sahayak_agc_ordered_on{instance="a", region="WR"}', values: 1x30 }
      - { series: 'sahayak_agc_last_cycle_age_seconds{instance="a", region="NR"}', values: 60+60x30 }
      - { series: 'sahayak_agc_ordered_on{instance="a", region="NR"}', values: 0x30 }
      - { series: 'sahayak_condition{service="ace", condition="disk_low"}', values: 0x30 }
      - { series: 'sahayak_condition{service="ace", condition="read_only"}', values: 0x30 }
      - { series: 'sahayak_request_seconds_count{service="ace", status="200"}', values: 0+600x30 }
    promql_expr_test:
      - { expr: ALERTS, eval_time: 25m, exp_samples: [] }

  - name: Each fault raises its alert
    interval: 1m
    input_series:
      - { series: 'up{job="sahayak", instance="a"}', values: 0x30 }
      - { series: 'sahayak_agc_leader{instance="b", region="WR"}', values: 0x30 }
      - { series: 'sahayak_agc_cycle_seconds_bucket{le="1.0"}', values: 0x30 }
      - { series: 'sahayak_agc_cycle_seconds_bucket{le="2.5"}', values: 0+15x30 }
      - { series: 'sahayak_agc_cycle_seconds_bucket{le="+Inf"}', values: 0+15x30 }
      - { series: 'sahayak_active_alarms{service="ace", severity="critical"}', values: 1x30 }
      - { series: 'sahayak_timetable_overdue{service="ace"}', values: 1x30 }
      - { series: 'sahayak_agc_last_cycle_age_seconds{instance="b", region="WR"}', values: 0+60x30 }
      - { series: 'sahayak_agc_ordered_on{instance="b", region="WR"}', values: 1x30 }
      - { series: 'sahayak_condition{service="ace", condition="disk_low"}', values: 1x30 }
      - { series: 'sahayak_condition{service="ace", condition="read_only"}', values: 1x30 }
      - { series: 'sahayak_request_seconds_count{service="ace", status="503"}', values: 0+60x30 }
    promql_expr_test:
      - expr: count by (alertname) (ALERTS{alertstate="firing"})
        eval_time: 25m
        exp_samples:
          - { labels: '{alertname="SahayakReplicaDown"}', value: 1 }
          - { labels: '{alertname="SahayakAgcHasNoLeader"}', value: 1 }
          - { labels: '{alertname="SahayakAgcHasNoStandby"}', value: 1 }
          - { labels: '{alertname="SahayakAgcHasStopped"}', value: 1 }
          - { labels: '{alertname="SahayakIsNotReady"}', value: 1 }
          - { labels: '{alertname="SahayakDiskIsLow"}', value: 1 }
          - { labels: '{alertname="SahayakAgcIsSlow"}', value: 1 }
          - { labels: '{alertname="SahayakAlarm"}', value: 1 }
          - { labels: '{alertname="SahayakTimedWorkIsLate"}', value: 1 }
          - { labels: '{alertname="SahayakRequestsFail"}', value: 1 }
