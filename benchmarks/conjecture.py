"""The exact check of the conjecture and the KYBE at N = 200."""

from benchmarks.timing import peak_gigabytes, timed
from kybe_lib.algebra import exact

if __name__ == "__main__":
    seconds, (ranks, holds) = timed(lambda: (exact.word_ranks(200), exact.kybe_holds(200)), 1)
    assert holds and ranks == list(range(200, -1, -2))
    print(f"N = 200: {seconds:.1f} s, target 60; {peak_gigabytes():.2f} GB, target 1")
