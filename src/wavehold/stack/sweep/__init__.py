"""Sweeps: seas × settings × seeds, on local cores or a Dask cluster, into one table."""
