# FC is the first contact to some, and the final one to others. Beside IC, and no other toe-off, it is the final one.
format: 2
name: IC and FC
identify: [IC|LIC|IC*Left|Left*IC|IC_L|L_IC|IC (*)|IC_time, FC|LFC|FC*Left|Left*FC|FC_L|L_FC|FC (*)|FC_time]
unless: [TO|TC|LTO|LTC|*Toe*Off*|*Foot*Off*|TO*Left|Left*TO|TO_L|L_TO]
patterns:
  fc(time)?: toe_off
