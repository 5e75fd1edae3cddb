"""What a plan will deliver, and the search for the best one."""
