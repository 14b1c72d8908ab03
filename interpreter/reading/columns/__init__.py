"""The one reader of tables: files, sheets and data frames to typed columns."""
