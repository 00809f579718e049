"""What becomes of each key of a job.ini: honoured, without effect, an unused shortcut, or refused."""

from fnmatch import fnmatchcase

from hazard.errors import InputError, unknown

ALIASES = {
    "individual_curves": "individual_rlzs",
    "quantile_hazard_curves": "quantiles",
    "mean_hazard_curves": "mean",
    "max_hazard_curves": "max",
    "region_constraint": "region",
    "site_model_csv": "site_model_file",
}
ALTERNATIVES = (
    {"sites", "sites_csv", "region"},
    {"gsim", "gsim_logic_tree_file"},
    {"source_model_file", "source_model_logic_tree_file"},
    {"poes", "return_periods"},
)
HONOURED = (
    "sites", "sites_csv", "region", "region_grid_spacing", "site_model_file", "reference_vs30_value",
    "reference_vs30_type", "reference_depth_to_1pt0km_per_sec", "reference_depth_to_2pt5km_per_sec",
    "intensity_measure_types_and_levels", "investigation_time", "truncation_level", "maximum_distance",
    "minimum_magnitude", "width_of_mfd_bin", "area_source_discretization", "rupture_mesh_spacing",
    "complex_fault_mesh_spacing", "source_model_logic_tree_file", "source_model_file", "gsim_logic_tree_file",
    "gsim", "number_of_logic_tree_samples", "random_seed", "sampling_method", "quantiles", "poes",
    "return_periods", "use_rates", "shift_hypo", "horiz_comp_to_geom_mean", "meshes", "plugins",
)  # fmt: skip
SHORTCUTS = ("pointsource_distance", "ps_grid_spacing", "collapse_level", "max_sites_disagg")
# How OpenQuake divides its work, which outputs it writes, and settings of its other calculators.
_WITHOUT_EFFECT = (
    "description", "export_dir", "exports", "concurrent_tasks", "split_sources", "split_by_gsim",
    "split_time", "time_per_task", "outs_per_task", "tiling", "cache*", "max_potential_paths",
    "minimum_intensity", "vs30_tolerance", "ses_*", "master_seed", "ground_motion_*", "mean", "std", "max",
    "individual_rlzs", "hazard_maps", "uniform_hazard_spectra", "disagg_by_src", "postproc_*", "poes_disagg",
    "iml_disagg", "disagg_outputs", "disagg_bin_edges", "mag_bin_width", "distance_bin_width",
    "coordinate_bin_width", "num_epsilon_bins", "num_rlzs_disagg", "epsilon_star", "rlz_index",
    "intensity_measure_types", "max_sites_per_tile", "max_sites_per_gmf", "max_weight", "min_weight",
    "max_blocks", "max_data_transfer", "keep_source_groups", "hazard_curves_from_gmfs", "save_ruptures",
    "risk_investigation_time", "asset_hazard_distance", "minimum_engine_version",
    "number_of_ground_motion_fields", "spatial_correlation", "cross_correlation", "max_sites_correl",
    "compare_with_classical", "ignore_encoding_errors", "asce_version", "strict",
)  # fmt: skip
# Refused unless they have the value that changes nothing.
_NEUTRAL_VALUES = {
    "calculation_mode": ("classical",),
    "minimum_distance": ("0", "0.", "0.0"),
    "infer_occur_rates": ("false", "0"),
    "reference_backarc": ("false", "0"),
}
_REFUSED = (
    "reqv*", "amplification_*", "soil_intensities", "override_vs30", "site_labels", "source_id",
    "smlt_branch", "discard_trts", "collapse_gsim_logic_tree", "tile_spec", "exposure_file", "sites_slice",
    "floating_x_step", "floating_y_step", "hazard_calculation_id", "source_nodes",
)  # fmt: skip


def check(key: str, text: str) -> None:
    """An unknown key is refused too: it may be a misspelt one that matters."""
    if key in _NEUTRAL_VALUES:
        if text.lower() not in _NEUTRAL_VALUES[key]:
            raise InputError(f"{key} = {text[:40]} is not supported, only {_NEUTRAL_VALUES[key][0]}")
    elif _matches(key, _REFUSED):
        raise InputError(f"{key} changes the result and is not supported; --set {key}=\"''\" runs without it")
    elif not _matches(key, (*HONOURED, *SHORTCUTS, *_WITHOUT_EFFECT)):
        known = [*HONOURED, *SHORTCUTS, *_NEUTRAL_VALUES, *ALIASES, *_WITHOUT_EFFECT]
        raise InputError(unknown("key", key, (name for name in known if "*" not in name)))


def _matches(key: str, patterns: tuple[str, ...]) -> bool:
    return any(fnmatchcase(key, pattern) for pattern in patterns)
