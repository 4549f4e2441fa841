"""The papers' data analyses, computed again and set beside what they print."""
