"""The library's limits on samples and settings. Importing this loads no model code."""

MAX_MAGNITUDE = 1e100
"""The largest value or feature, so that sums of squares cannot overflow."""
MAX_FEATURES = 64
"""Feature names that one stream or model learns from."""
MAX_FEATURE_NAME = 200
MAX_WORDS = 16
"""The words that one text feature tells apart. Each counts as a feature."""
MAX_WORD = 200
"""The characters of a text feature's value that count."""
MAX_LABELS = 64
MAX_LABEL_NAME = 200
MAX_LABEL_VALUE = 1024
MAX_UNIT = 64
MAX_HORIZON = 720
"""Of a config, and so of the reply to a sample."""
MAX_FORECAST = 10_080
"""The steps that a forecast can be asked for: a week of minutes."""
MAX_LAGS = 32
MAX_LAG = 1024
MAX_SEASON = 20_160
"""Two weeks of minutes."""
MIN_TIME = -62_135_596_800.0
"""0001-01-01T00:00:00Z, in Unix seconds."""
MAX_TIME = 253_402_300_799.0
"""9999-12-31T23:59:59Z."""
