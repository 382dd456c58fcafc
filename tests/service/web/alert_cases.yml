# For `promtool test rules`.
rule_files: [../../../config/alerts.yml]
tests:
  - interval: 1m
    input_series:
      - {series: 'up{job="streamsizer"}', values: 1x10 0x10 1x30 stale}
      - {series: streamsizer_connected, values: 1x30 0x10 1x30}
    alert_rule_test:
      - {alertname: StreamsizerDown, eval_time: 13m}
      - alertname: StreamsizerDown
        eval_time: 18m
        exp_alerts: &down
          - exp_labels: {severity: critical, job: streamsizer}
            exp_annotations: &words {summary: "The service is down, or cut off from its broker."}
      - {alertname: StreamsizerDown, eval_time: 25m}
      - alertname: StreamsizerDown
        eval_time: 38m
        exp_alerts: [{exp_labels: {severity: critical}, exp_annotations: *words}]
      - {alertname: StreamsizerDown, eval_time: 65m, exp_alerts: *down}
  - interval: 1m
    input_series:
      - {series: 'streamsizer_tomorrow_scheduled{stream="late"}', values: 0x1200}
      - {series: 'streamsizer_tomorrow_scheduled{stream="noon"}', values: 0x720 1x480}
      - {series: 'streamsizer_feed_silent{stream="late"}', values: 0x10 1x20}
      - {series: 'streamsizer_feed_silent{stream="noon"}', values: 0x30}
      - {series: 'streamsizer_trouble{kind="session_lost"}', values: 1x30}
      - {series: 'streamsizer_trouble{kind="result_refused"}', values: 0x30}
    alert_rule_test:
      - {alertname: StreamsizerNoScheduleForTomorrow, eval_time: 17h}
      - alertname: StreamsizerNoScheduleForTomorrow
        eval_time: 19h
        exp_alerts:
          - exp_labels: {severity: critical, stream: late}
            exp_annotations: {summary: late has no schedule for tomorrow.}
      - {alertname: StreamsizerFeedSilent, eval_time: 10m}
      - alertname: StreamsizerFeedSilent
        eval_time: 20m
        exp_alerts:
          - exp_labels: {severity: warning, stream: late}
            exp_annotations: {summary: The feed of late is silent.}
      - alertname: StreamsizerTrouble
        eval_time: 20m
        exp_alerts:
          - exp_labels: {severity: warning, kind: session_lost}
            exp_annotations: {summary: "The service reports session_lost; `streamsizer status` says what to do."}
