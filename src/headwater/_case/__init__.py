"""Cases: the schema, reading, validation and writing."""
