"""The MkDocs site."""
