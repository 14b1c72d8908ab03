"""What the model is given: assumptions, mortality tables and in-force files."""
