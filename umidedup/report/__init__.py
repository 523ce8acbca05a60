"""What a run tells its user: log, summary, progress, JSON and HTML."""
