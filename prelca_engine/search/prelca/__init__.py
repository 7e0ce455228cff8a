"""The paper's algorithm: distribution tables, the stack and the merge; and skipping on top."""
