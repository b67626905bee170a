"""The version, which pyproject.toml repeats."""

__version__ = "0.4.0"
