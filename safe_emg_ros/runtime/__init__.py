"""What every node runs on: its base class, executor, parameters and transport."""
