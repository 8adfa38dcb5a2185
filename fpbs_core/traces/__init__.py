"""The steps of `read_requests`: text to rows, rows to a header and a form, the form to a trace."""
