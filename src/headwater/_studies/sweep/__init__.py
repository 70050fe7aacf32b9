"""The sweep: one case, run over several values of its settings or cells."""

from headwater._studies.sweep.study import sweep as sweep  # SHIM
