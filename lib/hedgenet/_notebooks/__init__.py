"""What serves only our notebooks: their tables, pictures and verdicts."""
