"""The methods that group UMIs into molecules, written on remove_near alone."""
