"""The grids, meshes and rupture positions that OpenQuake uses, for jobs that keep its discretisation."""
