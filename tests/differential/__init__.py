"""Holds umidedup to UMI-tools on random files and flags: `python -m tests.differential`."""
