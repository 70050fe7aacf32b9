"""HiGHS (Huangfu and Hall, 2018): for MILPs, very large stages, and what the kernel fails on."""
