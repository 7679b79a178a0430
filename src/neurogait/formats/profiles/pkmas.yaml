# ProtoKinetics' PKMAS: a row for each footfall. These names are not confirmed on a real export.
format: 2
name: PKMAS
identify: [First Contact (sec.)]
columns:
  First Contact (sec.): heel_strike:s
  Last Contact (sec.): toe_off:s
  Stride Time (sec.): stride:s
  Stance Time (sec.): stance:s
  Swing Time (sec.): swing:s
  Total D. Support (sec.): double_support:s
