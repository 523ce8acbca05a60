"""The command line: one module a command, which turns flags into one library call."""
