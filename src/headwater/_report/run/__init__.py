"""The report of one run. Each module builds a section, and `page` puts them in order."""
