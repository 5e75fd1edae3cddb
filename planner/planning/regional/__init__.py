"""The search for a plan over a region of stresses, within the limits of a lab."""
