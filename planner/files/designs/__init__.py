"""Reading design files."""
