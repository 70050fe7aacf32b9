"""Array types, errors, random streams and safe file writes, shared by every layer."""
