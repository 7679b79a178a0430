# novel's Pedar, as .asc: a row for each sample. Each insole's sensors are numbered from 1.
format: 2
name: Pedar
identify: ["time[secs]", "pressure values in*|sensor type*|mask definition*"]
repeats: [left, right]
columns:
  time[secs]: time:s
patterns:
  (?P<part>\d+): sensor
