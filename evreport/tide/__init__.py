"""Still-water levels by the skew surge joint probability method."""
