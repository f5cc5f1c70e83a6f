"""python tests/referee --seeds 0:5000 --jobs 2"""

import os
import sys
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
sys.path[0] = str(Path(__file__).resolve().parents[1])

if __name__ == "__main__":
    from referee.campaign import main

    sys.exit(main())
