"""The streamer behind dedup, group and count."""
