"""Shapes on and under the sphere, and their distances from sites. It knows nothing of ground motion."""
