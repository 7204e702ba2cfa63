"""The far forecast: a pure function of the memory, whose members are weighed by backtests inside it."""
