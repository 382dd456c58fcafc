# Prometheus alert rules. List this file under rule_files, and scrape /metrics as the job "streamsizer".
groups:
  - name: streamsizer
    rules:
      - alert: StreamsizerDown
        expr: up{job="streamsizer"} == 0 or absent(up{job="streamsizer"}) or streamsizer_connected == 0
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: The service is down, or cut off from its broker.

      # The gauge falls to 0 at the stream's midnight, so this fires at 18:00 there. Set `for` to your own deadline.
      - alert: StreamsizerNoScheduleForTomorrow
        expr: streamsizer_tomorrow_scheduled == 0
        for: 18h
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.stream }} has no schedule for tomorrow."

      - alert: StreamsizerFeedSilent
        expr: streamsizer_feed_silent == 1
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "The feed of {{ $labels.stream }} is silent."

      - alert: StreamsizerTrouble
        expr: streamsizer_trouble > 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "The service reports {{ $labels.kind }}; `streamsizer status` says what to do."
