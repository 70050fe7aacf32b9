"""What every page is made of: sections, charts, colours and numbers in words."""
