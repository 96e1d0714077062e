"""Results for people: maps, plots and the HTML page. Private."""
