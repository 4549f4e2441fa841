"""What to do about a fit: burn in, replace, and stock up."""
