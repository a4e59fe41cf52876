"""What a paper prints, the verdict on it, and the baseline that holds our numbers still."""
