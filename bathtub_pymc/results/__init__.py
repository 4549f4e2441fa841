"""What a fit returns: an ensemble of distributions, and the tables that are read from it."""
