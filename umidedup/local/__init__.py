"""Exact local matches: the SWIFT filter and epsilon-match verification."""
