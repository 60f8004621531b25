"""The view of a backtest."""
