# APDM's Mobility Lab: a row for each stride. These names are not confirmed on a real export.
format: 2
name: APDM
identify: ["*Gait Cycle Duration L (s)"]
columns:
  "*Gait Cycle Duration L (s)": left_stride:s
  "*Gait Cycle Duration R (s)": right_stride:s
