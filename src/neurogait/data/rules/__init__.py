"""Private. The rules that a sound walk meets, from which both the contracts and prediction's refusals come.

A rule has a name, measures, limits and words. Training judges the raw rows, because their owner can mend
them. Prediction only tells a walk from something else, so it mostly judges the typical cleaned stride. Where
that calls for two limits, both stand in the one rule. A tighter one would fail a data set that has passed,
or refuse a walk that has had an answer.
"""
