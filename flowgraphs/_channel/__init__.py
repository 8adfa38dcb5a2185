"""The two modules that release 0.1 documented, under the names that they had then."""
