//! The experiments that come with dpglab: the files of `experiments/`, embedded.

macro_rules! embedded {
    ($($name:literal),* $(,)?) => {
        &[$(($name, include_str!(concat!("../../experiments/", $name, ".toml")))),*]
    };
}

/// Each name with the text of its file.
pub const SHIPPED: &[(&str, &str)] = embedded![
    "bases",
    "bits-law",
    "bsplines",
    "corner-layer",
    "eps-star",
    "gram-conditioning",
    "h-power",
    "limits-1d",
    "limits-2d",
    "melenk-schwab",
    "precisions",
    "promotion",
    "record-2d",
    "robust-ratio",
    "transport-bend",
    "transport",
    "triangles",
    "uniform-1d",
    "verdict-map",
];
