"""What a paper prints, and the verdict on it."""
