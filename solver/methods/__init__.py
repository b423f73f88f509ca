"""The three ways to answer a question, and the one place that chooses among them."""
