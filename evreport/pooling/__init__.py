"""What neighbouring gauges buy. docs/methods/pooling.md has the method."""
