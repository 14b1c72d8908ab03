"""One tree, six readings: exact, arrays, symbolic, text, Excel and JavaScript."""
