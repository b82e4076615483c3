"""The methods that advance a solution in time, and what each can do."""
