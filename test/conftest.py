import os
import signal
import sys
from pathlib import Path

import pytest

# For `support`. Humble's pytest has no `pythonpath` option.
sys.path.insert(0, str(Path(__file__).parent))
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ["ROS_PYTHON_CHECK_FIELDS"] = "1"
# A shell's background job ignores Ctrl-C, and so would the processes that tests interrupt.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(scope="session")
def shared():
    """The folder of recordings and references, which cannot ship with the project."""
    default = Path(__file__).resolve().parents[2] / "shared" / "data"
    folder = Path(os.environ.get("GTPHD_DATA", default))
    if not folder.is_dir():
        pytest.skip("no recordings: set GTPHD_DATA to their folder")
    return folder
