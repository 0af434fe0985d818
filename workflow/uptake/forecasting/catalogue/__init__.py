"""Private: backtests and forecasts of every item at once."""
