"""Earthquakes and the shaking that they cause."""

from regionrisk.hazard.models.motion import GroundMotion, OutOfRangeWarning, ground_motion

__all__ = ["GroundMotion", "OutOfRangeWarning", "ground_motion"]
