"""The `rbc` command: it parses flags and prints, and leaves the work to the library."""

from .running import main

__all__ = ["main"]
