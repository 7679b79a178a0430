# Moticon's report: a row for each footfall, on the sheets Left Steps and Right Steps.
format: 2
name: Moticon, report
identify: [Initial contact (s), Toe off (s), Stride time (s)]
columns:
  Initial contact (s): heel_strike:s
  Toe off (s): toe_off:s
  Stride time (s): stride:s
  Stance (s): stance:s
  Swing (s): swing:s
  Double support (s): double_support:s
