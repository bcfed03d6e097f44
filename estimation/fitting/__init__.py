"""Maximum likelihood for the six models, and its uncertainty."""
