"""Reading the settings, tables, series and inflows of a case into drafts, and resolving them."""
