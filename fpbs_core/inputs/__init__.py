"""Every text file that the testbed reads: request traces, tables and settings."""
