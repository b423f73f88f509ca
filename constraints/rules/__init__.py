"""The named rules, each a plain predicate beside its encoding."""
