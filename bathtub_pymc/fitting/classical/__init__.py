"""Point estimates, and the intervals and tests that go with them."""
