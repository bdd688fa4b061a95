"""Check one building against codes and drift limits: the tasks of `regionrisk assess`."""
