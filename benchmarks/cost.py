"""Run a command, and write its seconds and peak memory to a file: cost.py FILE COMMAND...

This is a small process of its own because, on Linux, a child's peak starts from its parent's.
"""

import json
import resource
import subprocess
import sys
import time
from pathlib import Path

if __name__ == "__main__":
    start = time.perf_counter()
    status = subprocess.call(sys.argv[2:])
    seconds = time.perf_counter() - start
    peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss
    peak_gb = peak * (1 if sys.platform == "darwin" else 1024) / 1e9
    Path(sys.argv[1]).write_text(json.dumps({"seconds": seconds, "peak_gb": peak_gb}))
    sys.exit(status)
