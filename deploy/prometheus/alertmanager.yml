route:
  receiver: operations
  group_by: [alertname]
  routes:
    - matchers: ['alertname="SeismicEvent"']
      receiver: duty
      group_by: [event_id]
      group_wait: 0s
      group_interval: 30s
      repeat_interval: 25h # longer than an alert lasts, so that it wakes someone once

# Nobody is notified until these have email_configs, pagerduty_configs, webhook_configs or the like.
receivers:
  - name: duty
  - name: operations
