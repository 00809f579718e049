"""The sources of NRML source models: their geometry and their magnitude distributions."""
