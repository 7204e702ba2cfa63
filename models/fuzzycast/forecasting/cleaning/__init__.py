"""What a reading adds to a series: outliers, level shifts, stuck readings and robust units."""
