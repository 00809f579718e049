"""OpenQuake's classical jobs: job.ini, and source models and logic trees in NRML 0.4 and 0.5."""
