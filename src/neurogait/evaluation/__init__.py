"""Private. The scores of a cohort: metrics, intervals, baselines and audits, and the schema that holds them.

Three stages use this package, and each must rerun only for its own code. So the kind of task is looked up in
three modules, one for each: `predictions` for train, `paper_scores` for audit, and `summary` for evaluate.
"""
