"""The console in the browser: what it shows of the nodes, and the server that guards it."""
