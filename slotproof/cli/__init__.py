"""The command: a thin layer over the API. Heavy imports wait until a command runs, so `--help` is quick."""
