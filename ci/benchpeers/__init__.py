"""The comparison that ci/peers runs. Each contender is a process that is sent jobs, one at a time."""
