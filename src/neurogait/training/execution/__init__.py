"""Private. Run fits in worker processes or on a Dask cluster, and keep the finished ones."""
