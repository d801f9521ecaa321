"""What the lab formats share: their record, their bytes, and their rows of text."""
