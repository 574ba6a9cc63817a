"""Run chapters, score them against their sources and render the book."""
