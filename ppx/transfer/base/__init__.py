"""What several transfer methods share."""
