"""What a run shows, beside what theory expects of its scenario."""
