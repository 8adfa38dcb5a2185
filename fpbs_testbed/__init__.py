"""The `fpbs` command and the runs behind it. Has no public API."""
