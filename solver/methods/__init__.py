"""The ways to answer a question about a space: by the closed form, by samples, or by simulating queues."""
