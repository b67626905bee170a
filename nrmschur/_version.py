"""The version, which meson.build repeats."""

__version__ = "0.2.0"
