# novel's loadsol: a time and a force for each insole, under its id, which ends in -L or -R.
format: 2
name: loadsol
identify: ["Time[secs]", "Force[N]"]
columns:
  Time[secs]: time:s
  Force[N]: force
