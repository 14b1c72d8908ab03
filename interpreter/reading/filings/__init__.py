"""Reading one filing, with no knowledge of any edition."""
