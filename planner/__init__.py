"""Plan and analyse accelerated life tests."""
