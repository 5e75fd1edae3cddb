"""Reading data tables and design files, and writing outputs safely."""
