"""Ways to tell what a run did: the log, the terminal, JSON and an HTML page."""
