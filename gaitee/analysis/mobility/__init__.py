"""Tables made on demand from a result: bouts, turns, timed walk tests, and hours and days."""
