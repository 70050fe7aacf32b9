"""The sweep: one case, run over several values of its settings or cells."""
