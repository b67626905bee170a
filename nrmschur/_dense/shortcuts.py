"""A switch for each special path, so that benchmarks can show what it gains."""

from .driver import Shortcut, is_on, switch_off

__all__ = ["Shortcut", "is_on", "switch_off"]
