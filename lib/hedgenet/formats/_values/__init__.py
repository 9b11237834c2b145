"""From bytes to text, and from text to numbers, units and lists."""
