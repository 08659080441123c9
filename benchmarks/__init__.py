"""Comparisons with peers. Run each from the project's root: ``python -m benchmarks.NAME``.

Importing this package pins every numerical library to one thread, for us and the peers alike.
"""

import os

for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NGS_NUM_THREADS"):
    os.environ[variable] = "1"
