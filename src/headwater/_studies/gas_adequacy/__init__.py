"""The gas adequacy study: can the gas network deliver what the power system counts on?"""

from headwater._studies.gas_adequacy.study import gas_adequacy as gas_adequacy  # SHIM
