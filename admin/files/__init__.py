"""Reading files as people have them into typed frames."""
