# OpenSim's .mot and .sto. A force such as ground_force_vy has no side, so the user has to give it.
format: 2
name: OpenSim
identify: [endheader]
columns:
  time: time:s
patterns:
  \d*(ground|foot)*force\d*v(?P<part>[xyz]): force
