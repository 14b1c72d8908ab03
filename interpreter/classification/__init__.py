"""From a company's own records to the categories of a filing."""
