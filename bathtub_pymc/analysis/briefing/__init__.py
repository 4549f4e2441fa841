"""The numbers of a report: what follows from a verdict, for the questions that were asked."""
