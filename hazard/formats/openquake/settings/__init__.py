"""The keys of a job.ini, and what their values mean."""
