"""Where the public instances and maps are, if they are here at all."""

import os
from pathlib import Path

DATA = Path(os.environ.get("AMR_DISPATCH_DATA", Path(__file__).parents[3] / "shared" / "data"))
