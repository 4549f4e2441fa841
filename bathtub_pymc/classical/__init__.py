"""Point estimates: the search for one, its intervals, its bootstrap and the tests of fit."""
