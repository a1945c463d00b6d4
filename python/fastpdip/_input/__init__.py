"""What users pass, converted to what the core reads."""
