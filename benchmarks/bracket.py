"""The certified bracket around a case's optimum: SDDP from below, convex hulls from above.

python benchmarks/bracket.py SHARED/cases/bench-4 [KEY=VALUE ...]
"""

import sys

import headwater

if __name__ == "__main__":
    case = headwater.load_case(sys.argv[1], ["training.certify=true", *sys.argv[2:]])
    found = headwater.train(case).summary
    print(
        f"{found['lower_bound']:.5g} <= optimum <= {found['upper_bound']:.5g}: a gap of "
        f"{found['certified_gap']:.1%}, in {found['train_seconds']:.0f} s"
    )
