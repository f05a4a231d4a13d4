"""Tracks against truth by the field's scores, for `gtphd evaluate` and the report alike.

Objects → sampling (the truth's times) → Comparison (what counts, and who is near whom)
        → metrics, consistency, errors → summary
"""
