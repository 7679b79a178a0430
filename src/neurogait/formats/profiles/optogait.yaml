# Microgate's OptoGait: a row for each footfall. Its Stride and Step are lengths.
format: 2
name: OptoGait
identify: [L/R, Split, StrideTime\Cycle]
timing: {stride: ends, swing: ends, stance: begins, double_support: begins}
columns:
  L/R: side
  Split: time
  StrideTime\Cycle: stride
  TSwing: swing
  TSwing%: swing:pct
  TStance: stance
  TStance%: stance:pct
  TotalDoubleSupport: double_support
  TotalDoubleSupport%: double_support:pct
  Stride: ignore
  No step: ignore
