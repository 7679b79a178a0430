# A BIDS events.tsv: a row for each event, which either column may name.
format: 2
name: BIDS events
identify: [onset, duration, value|trial_type]
columns:
  onset: time
  value: event
  trial_type: event
