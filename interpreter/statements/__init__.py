"""From the PDF of a filed annual statement to an estimate of its ratio."""
