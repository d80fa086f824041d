//! What all JSON shares: its version, and the settings.

use crate::data::Accuracy;
use crate::mesh::Grading;
use crate::real::{Mpfr, Precision, Real, with_bits};
use crate::settings::{Arity, Method, Settings};
use serde_json::{Map, Value, json};

/// The version of the JSON and of stored results.
pub const FORMAT: u32 = 1;

/// The entries of a JSON object.
pub fn object(value: Value) -> Map<String, Value> {
    if let Value::Object(map) = value { map } else { Map::new() }
}

/// How a run learns where its boundary layers are, as the column `layers` has it.
pub fn layers(settings: &Settings) -> Option<&'static str> {
    match settings.mesh {
        _ if settings.eps.is(0) => None,
        Grading::File => Some("given"),
        mesh if mesh.follows_layers() || settings.method == Method::LSpline => Some("told"),
        _ => Some("sought"),
    }
}

/// What the column `layers` means.
pub const LAYERS_LEGEND: &str = "layers: told by the equation where boundary layers can be, \
    sought by refinement alone, or given by the problem's own mesh.";

/// The settings by key. Numbers other than counts are decimal strings.
pub fn settings_json(problem: &str, settings: &Settings) -> Map<String, Value> {
    let mut map = Map::from_iter([("problem".to_owned(), json!(problem))]);
    for (option, values) in settings.options() {
        let value = match (option.arity, values.first()) {
            (Arity::Many, _) => json!(values),
            (_, None) => Value::Null,
            (Arity::Flag | Arity::Count, Some(text)) => text.parse().unwrap_or_default(),
            (Arity::One, Some(text)) => json!(text),
        };
        map.insert(option.key(), value);
    }
    if Mpfr::parse(&settings.eps.to_string()).is_none() {
        let precision = settings.finest();
        map["eps"] = json!(precision.print(&with_bits(precision.bits() + 64, || settings.eps.at(&[]))));
    }
    if let Some(scalar) = &settings.custom_scalar {
        map["precision"] = json!(scalar.to_string());
    }
    if let Some(norm) = &settings.custom_norm {
        map["norm"] = json!(norm.to_string());
    }
    map
}

/// A coordinate with the digits that place it within a layer so many halvings deep, less trailing zeros.
pub fn coordinate_text(x: &Mpfr, precision: Precision, layer: u32) -> String {
    let bits = layer + precision.bits().max(Accuracy::LEAST_BITS);
    let text = x.trimmed((f64::from(bits) * std::f64::consts::LOG10_2) as usize + 1);
    let Some((mantissa, exponent)) = text.split_once('e') else { return text };
    match exponent {
        "0" => mantissa.to_owned(),
        "-1" => format!(
            "{}0.{}",
            &mantissa[..usize::from(mantissa.starts_with('-'))],
            mantissa.replace(['-', '.'], "")
        ),
        _ => format!("{mantissa}e{exponent}"),
    }
}
