"""Writes the claims page to the path given."""

import sys
from pathlib import Path

from ...core.files import write_whole
from .page import page

write_whole({Path(sys.argv[1]): page().encode()})
