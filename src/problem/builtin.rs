//! The built-in problems: ordinary problem files, embedded.

macro_rules! embedded {
    ($($name:literal),* $(,)?) => {
        &[$(($name, include_str!(concat!("../../problems/built-in/", $name, ".toml")))),*]
    };
}

/// Each name with the text of its file.
pub const BUILT_IN: &[(&str, &str)] = embedded![
    "layer-1d",
    "melenk-schwab",
    "variable-layer",
    "point-source",
    "egger-schoberl",
    "eriksson-johnson",
    "eriksson-johnson-neglected",
    "eriksson-johnson-discontinuous",
    "corner-layer",
    "corner-layer-skew",
    "curved-streamlines",
    "peterson",
    "houston",
];
