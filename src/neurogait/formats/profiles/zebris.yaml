# Zebris: a file for each foot, with two rows about the signal above its samples. The swing is blank.
format: 2
name: Zebris
identify: [time_units, begin_time, value]
columns:
  time: time
  value: force
