"""Pages, proposals and editions, written in the spec language."""
