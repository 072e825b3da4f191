"""Where blocks run: on threads, on Dask, or as a stream."""
