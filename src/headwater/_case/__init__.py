"""A case: what it holds, and how it is read, checked and saved.

`case.py` has the `Case`, whose values are in `settings.py`, `timeline.py`, `table.py` and
`inflow_data.py`. `assemble.py` lists the steps from the input to those values. It uses:

    schema    every table, column and unit that a case may have
    files     text files and workbooks, as cells, numbers and dates
    history   inflow histories, in their many layouts
    read      settings, tables, series and inflows, with their defaults
    rules     the checks that span several cells or tables
"""
