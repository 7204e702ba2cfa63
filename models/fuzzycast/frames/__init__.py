"""Data frames in and out, through narwhals. `columns` loads no model code, since the client uses it too."""
