"""From files with no roles to a study: the logs in them, their tests, and the role of each."""
