"""Private. The scores of a cohort: metrics, intervals and baselines, and the schema that holds them."""
