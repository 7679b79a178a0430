# gaitmap's events: a row for each stride of one foot. They count samples, at a rate that the file lacks.
format: 2
name: gaitmap
identify: [ic, tc, pre_ic, min_vel]
columns:
  foot: side
  ic: heel_strike
  tc: toe_off
  pre_ic: previous_strike
  s_id: ignore
