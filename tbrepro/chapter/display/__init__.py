"""What a reader sees of a chapter: cards, captions, tables and summaries."""
