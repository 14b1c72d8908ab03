"""The model of a block, and the engines that run it."""
