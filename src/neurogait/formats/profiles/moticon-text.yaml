# Moticon's text export: a row for each sample, with 16 pressures and a total for each foot.
format: 2
name: Moticon, text
identify: ["left total force[N]|right total force[N]", "left pressure 1[*]|right pressure 1[*]"]
columns:
  time: time
  left total force[N]: left_force
  right total force[N]: right_force
