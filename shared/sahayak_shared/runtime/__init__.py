"""What a running service is made of: clock, transactions, events, jobs and neighbours."""
