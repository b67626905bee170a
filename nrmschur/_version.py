"""The version, which meson.build repeats."""

__version__ = "0.3.0"
