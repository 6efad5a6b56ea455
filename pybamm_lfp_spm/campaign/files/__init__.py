"""The logs in what a user gives: each read once, without copies, and with its parts joined."""
