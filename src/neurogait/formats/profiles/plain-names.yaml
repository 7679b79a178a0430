# The names that need no maker's profile. It applies to every table, after any other mapping.
format: 2
name: plain names
fillers: [interval, intervals, int, time, times, duration, period, t, phase, foot, leg, in, of, the, gait, lower, limb,
  under, vertical, vert, normal, ground, reaction, raw, insole, plate]
patterns:
  # Clocks
  elapsed(time)?: time
  (gait)?(time(stamp)?|stamp|t)(in)?: time
  onset|split: time
  '@(intervals?|duration|period|phase)?': foot
  '': time                                      # a unit alone, such as `seconds`
  (frame|sample)(no|number|index): time:samples

  # Strides and their phases
  (strides?|cycle)+(time|intervals?|duration|period)(cycle)?: stride
  strides?|cycle|stridecycle: stride
  swing(time|intervals?|duration)?: swing
  stance(time|intervals?|duration)?: stance
  total(double|d)support|doublesupporttotal: double_support
  (double(support|stance|supp)|ds)(time|intervals?|duration)?: double_support

  # Events, as headings and as words in a column
  (foot)?(hs|hc|ic|heel(strike|contact|on)|(initial|first|foot)contact|footstrike|touchdown)(times?)?: heel_strike
  (foot)?(to|tc|(toe|foot|lift)off|(terminal|final|last)contact)(times?)?: toe_off
  '@fs': heel_strike
  '@fo': toe_off
  preic: previous_strike

  # Single sensors, and then a foot's whole force
  '@(force|v?grf|load|pressure|signal|sensor|fsr|channel|ch|cell|zone|s|p|f)*(?P<part>\d+)(force|v?grf|load|pressure|sensor|n|kpa|f?z)*': sensor
  '@(force|load|pressure|sensor|fsr)*(?P<part>(heel|toes?|hallux|(fore|mid|rear|hind)(foot)?|front|back|arch|ball|medial|lateral|inner|outer|meta?|metatarsal)+\d*)(force|load|pressure|sensor|fsr|f?z)*': sensor
  (pressure|sensor|fsr|cell|zone|s|p)+(?P<part>\d+): sensor
  (fp|foot)?\d*(total|sum|tot)?(forces?|v?grf|load|signal|sensor|fsr)+(total|sum|tot)?\d*: force
  '@(total|sum|tot)(pressure)?|pressure(total|sum|tot)': force
  (fp)?\d*((forces?|v?grf)\d*[fv]?|f)(?P<part>[xyz])\d*: force
  (?P<part>[xyz])(force|grf): force
  (total)?pressure: force

  # Labels of a row
  foot|side|leg|limb|context|footside|(foot|side)?lr|rl|leftright(foot)?: side
  (gait)?(events?|event(type|name)|trialtype|type|label|marker|annotation|description): event
  (pass|trial|lap|bout)(id|no|number)?: pass
  subj(ect)?(s|id|name|code|number|no|nr)?: subject
  participant(s|id|name|code|number|no|nr)?: subject
  patient(s|id|name|code|number|no|nr)?: subject
  person(s|id|name|code|number|no|nr)?: subject
  (record|id|name|file|filename)(s|id|name|code|number|no|nr)?: subject
