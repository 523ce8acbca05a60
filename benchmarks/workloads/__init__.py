"""Every module here has a `WORKLOADS` list, which the runner finds by itself."""
