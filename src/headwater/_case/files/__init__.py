"""Reading files as people save them: encodings, delimiters, numbers, dates and workbooks."""
