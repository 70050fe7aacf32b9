"""The gas adequacy study: can the gas network deliver what the power system counts on?"""
