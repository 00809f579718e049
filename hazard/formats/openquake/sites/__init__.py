"""The sites of a job.ini, and their ground."""
