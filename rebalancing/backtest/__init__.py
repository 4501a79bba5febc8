"""The `backtest` command: files in, files out. Nothing here imports Django."""
