"""Time a three-line group over many draws, against a loop of dense Markov solves.

Run: python benchmarks/availability.py [--draws N]
"""

import argparse
import time
import timeit

import numpy as np

import bayes_outage as bo
from bayes_outage.reliability.independent import long_run

REPAIRS_A_YEAR = 579.0
STATES = np.arange(8)
OUT = (STATES[:, None] >> np.arange(3)) & 1 == 1
FROM, TO = np.repeat(STATES, 3), (STATES[:, None] ^ (1 << np.arange(3))).ravel()
DOWN = OUT.sum(axis=1) >= 2


def dense_loop(rates):
    """Build and solve each draw's 8 by 8 generator. Gives only the unavailability."""
    total = np.eye(8)[0]
    down = np.empty(len(rates))
    for draw, rate in enumerate(rates):
        generator = np.zeros((8, 8))
        generator[FROM, TO] = np.where(OUT, REPAIRS_A_YEAR, rate).ravel()
        generator[STATES, STATES] = -generator.sum(axis=1)
        generator[:, 0] = 1
        down[draw] = np.linalg.solve(generator.T, total)[DOWN].sum()
    return down


def seconds(work, number):
    return min(timeit.repeat(work, timer=time.process_time, number=number, repeat=7)) / number


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--draws", type=int, default=4000)
    draws = parser.parse_args().draws
    rates = np.random.default_rng(1).gamma(0.6**2 / 0.17**2, 0.17**2 / 0.6, (draws, 3))
    hours = np.full_like(rates, 8760 / REPAIRS_A_YEAR)
    group = bo.k_of_n(2, "A", "B", "C")

    difference = np.abs(long_run(group, rates, hours).down / dense_loop(rates) - 1).max()
    loop = seconds(lambda: dense_loop(rates), 1)
    product = seconds(lambda: long_run(group, rates, hours), 100)
    print(f"{draws:,} draws of three lines, two needed (CPU time, best of 7)")
    print(f"loop of dense solves  {1000 * loop:8.2f} ms")
    print(f"product form          {1000 * product:8.2f} ms, with the frequency too")
    print(f"{loop / product:.0f} times faster; largest relative difference {difference:.0e}")


if __name__ == "__main__":
    main()
