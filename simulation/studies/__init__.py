"""What is asked of the model: factors, sensitivities and attribution."""
