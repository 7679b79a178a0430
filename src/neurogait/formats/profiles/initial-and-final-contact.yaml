# FC is the first contact to some, and the final one to others. Beside IC, and no other toe-off, it is the final one.
format: 2
name: IC and FC
identify: [IC, FC]
unless: [TO, TC, toe off, foot off, lift off, last contact, final contact, terminal contact]
patterns:
  fc(time)?: toe_off
