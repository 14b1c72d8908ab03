"""The `rbc` command: it parses flags and prints, and leaves the work to the library."""

from .app import main

__all__ = ["main"]
