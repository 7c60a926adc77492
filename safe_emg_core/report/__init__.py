"""The HTML page that says whether a model should go on a hand."""
