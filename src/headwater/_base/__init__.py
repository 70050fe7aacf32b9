"""Array types, errors, checks of arguments, random streams and safe writes, for every layer."""
