"""Asset value and risk from share prices."""
