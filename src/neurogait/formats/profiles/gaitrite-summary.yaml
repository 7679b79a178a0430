# GAITRite's summary has the means of each test.
format: 2
name: GAITRite, summary
identify: [Cycle Time(sec) L, Cycle Time(sec) R]
unless: [time|elapsed*]
refuse: is a summary with a row for each whole test, and holds no walk
