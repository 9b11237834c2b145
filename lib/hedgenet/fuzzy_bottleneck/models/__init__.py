"""The models and the algorithm of Hasuike, Katagiri and Tsuda (2012)."""
