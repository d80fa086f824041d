//! The experiments that come with dpglab: the files of `experiments/`, embedded.

macro_rules! embedded {
    ($($name:literal),* $(,)?) => {
        &[$(($name, include_str!(concat!("../../experiments/", $name, ".toml")))),*]
    };
}

/// Each name with the text of its file.
pub const SHIPPED: &[(&str, &str)] = embedded!["gram-conditioning", "verdict-map",];
