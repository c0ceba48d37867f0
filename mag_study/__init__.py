"""Classic magnetic anomaly processing, checked against the papers that introduced it."""
