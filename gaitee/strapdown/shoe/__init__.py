"""The shoe around the sensor: the heights of its toe and heel."""
