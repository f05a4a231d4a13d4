"""Detections as rows: a CSV file, or a folder with a file for each scan.

    text, pcd, flat → Spool (on disk) → Detections (times, radars) → TableSource (the pipeline)

Each reader yields blocks of rows, with the columns that `io/columns.py` chose by their names.
"""

from gtphd_ros.compiled import with_built

__path__ = with_built(__path__, __name__)
