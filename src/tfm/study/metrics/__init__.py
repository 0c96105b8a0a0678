"""Every built-in metric. `registry` lists them, and `metric` says what one is."""
