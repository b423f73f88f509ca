"""Speed, memory and accuracy. Run each as `.venv/bin/python -m benchmarks.NAME` from the checkout."""
