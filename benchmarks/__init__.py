"""Times umidedup beside the tools that it replaces. Run `python -m benchmarks --help`."""
