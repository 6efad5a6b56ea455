"""From a study's files (`logs`) to one `table` of tests, and on to what a fit may see."""
