"""Private. Where work runs: worker processes, GPUs and a Dask cluster. Start reading at `runner`."""
