"""Files as people save them: folders, encodings, delimiters, numbers, dates and workbooks."""
