"""What the report shows for each task."""
