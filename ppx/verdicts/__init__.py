"""What finished jobs amount to: which is best, what is enough, and what is only chance."""
