"""The one reader behind the commands and the import route. `table` runs a file through its stages:

1. `bytes`: unpacks it, and decodes its text.
2. `formats`: turns it into records of cells. A new format is one file there, and a line in `FORMATS`.
3. `layout`: finds the table among titles and comments, and makes stacked or wide tables one long one.
4. `meaning`: finds the times, keys and values, and reads them.
5. `series`: keeps each series on disk, puts it in order, and delivers it to a stream.

`cells` has what all of them ask of a single cell: whether it is a number, a date or a name.
This package is internal. Import from its modules: `options` must stay quick to load.
"""
