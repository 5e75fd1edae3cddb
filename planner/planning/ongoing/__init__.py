"""A test that is under way: what it has shown, what is to come, and the best way on."""
