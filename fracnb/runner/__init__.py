"""Find notebooks, run them through papermill, and keep what they produce."""
