"""What each kind of plugin promises, as checks that explain a failure to its author."""
