import subprocess
import sys

SWALLOWING = """
import contextlib, signal, time
from gtphd_ros.signals import exit_on_signals

with exit_on_signals():
    with contextlib.suppress(SystemExit):
        signal.raise_signal(signal.SIGTERM)
    try:
        time.sleep(20)
    finally:
        time.sleep(0.7)
        print("cleared up")
"""


def test_an_exit_that_is_swallowed_is_raised_again_and_the_clearing_up_is_not_cut_short():
    done = subprocess.run([sys.executable, "-c", SWALLOWING], capture_output=True, text=True)
    assert (done.returncode, done.stdout, done.stderr) == (143, "cleared up\n", "")
