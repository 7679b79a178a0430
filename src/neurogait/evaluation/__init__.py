"""Private. Metrics, intervals, baselines and audits."""
