"""Tables, plots and the HTML report, reached through the methods of a result."""
