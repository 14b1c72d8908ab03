"""Help while editing a spec file: the language server."""
