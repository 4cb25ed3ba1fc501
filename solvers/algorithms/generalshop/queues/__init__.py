"""The search for shops in which no operation waits for another, so that each queue stands alone."""
