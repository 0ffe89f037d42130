"""The parts of `benches/peer`."""
