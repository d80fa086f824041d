//! Results as flat records, from which tables and figures pick their columns.

use serde_json::{Map, Value, json};

use super::case::{Case, Defaults, Measure};
use super::columns::{column_of_name, results};
use crate::error::Result;
use crate::real::{Analytic, Mpfr, Real};
use crate::report::{cell, layers, object};
use crate::settings::{OPTIONS, RunOption};

pub type Record = Map<String, Value>;

pub fn text(record: &Record, key: &str) -> String {
    record.get(key).map(cell).unwrap_or_default()
}

pub fn number(record: &Record, key: &str) -> Option<Mpfr> {
    Mpfr::parse(&text(record, key))
}

/// A case's own record, which has its last step, and one for each step.
pub struct Records {
    pub case: Record,
    pub steps: Vec<Record>,
}

impl Records {
    /// `stored` is the case as it was saved: a result or an error.
    pub fn new(index: usize, case: &Case, stored: &Value, defaults: Defaults) -> Result<Self> {
        let mut record = object(json!({"case": index + 1, "label": case.label}));
        let settings = case.settings(defaults)?;
        record.extend(case.described(&settings));
        record.extend(settings.set.iter().map(|(name, value)| (column_of_name(name), json!(value))));
        record.insert("layers".to_owned(), json!(layers(&settings)));
        // A step has its own count of elements and its own highest degree.
        record.insert("first_elements".to_owned(), record["elements"].clone());
        record["elements"] = Value::Null;
        let result = &stored["result"];
        let copy = |record: &mut Record, from: &Value, keys: &[&str]| {
            record.extend(keys.iter().map(|&key| (key.to_owned(), from[key].clone())))
        };
        if result.is_null() {
            record.extend(object(json!({"verdict": "error", "error": stored["error"]})));
            return Ok(Self { case: record, steps: Vec::new() });
        }
        if case.measure == Measure::Reference {
            copy(&mut record, result, &["proved", "digits_met", "seconds"]);
            let (point, integral) = (&result["points"][0], &result["integrals"][0]);
            record.extend(object(json!({
                "u": point["u"], "u_radius": point["u_radius"],
                "sigma_value": point["sigma"][0], "sigma_radius": point["sigma_radius"][0],
                "integral_value": integral["value"], "integral_radius": integral["radius"],
                "error": result["reason"], "layers": null,
            })));
            return Ok(Self { case: record, steps: Vec::new() });
        }
        if case.measure == Measure::Limits {
            // The mesh never follows eps, but dpglab 0.1 stored none for DPG.
            let keys = OPTIONS.iter().map(RunOption::key).filter(|key| key != "mesh");
            let varied = keys.filter(|key| match result["settings"].get(key) {
                Some(value) => value.is_null(),
                // 0.1 left out those that varied. A setting that is newer than the case is not in its key either.
                None => stored["key"]["settings"].get(key).is_some(),
            });
            record.extend(varied.map(|key| (key, Value::Null)));
            let columns = results();
            record.extend(
                object(result.clone()).into_iter().filter(|(key, _)| columns.contains(&key.as_str())),
            );
            for kind in ["solved", "pointwise", "clean"] {
                // A bound is no measurement, and must not enter a fit.
                let decades = text(&record, &format!("{kind}_limit"))
                    .strip_prefix("1e-")
                    .and_then(|k| k.parse::<u32>().ok());
                record.insert(
                    format!("{kind}_decades"),
                    json!(decades.filter(|_| result[format!("{kind}_at_most")] == false)),
                );
            }
            record.insert("seconds".to_owned(), stored["seconds"].clone());
            return Ok(Self { case: record, steps: Vec::new() });
        }

        let run = if case.measure == Measure::Diagnose { &result["run"] } else { result };
        let steps = run["steps"].as_array().map_or(&[][..], Vec::as_slice);
        copy(
            &mut record,
            run,
            &[
                "verdict",
                "pointwise",
                "judged_by",
                "amplification",
                "bits_needed",
                "ending",
                "tolerance_met",
                "u_min",
                "u_max",
                "overshoot",
                "symmetry_defect",
                "first_changed_marking",
            ],
        );
        let check = &run["check"];
        record.extend(object(json!({
            "steps": steps.len(),
            "check_passed": check["passed"], "check_u": check["rel_u"], "check_sigma": check["rel_sigma"],
            "check_max": check["rel_max"], "check_pointwise": check["pointwise"],
            "breakdown_stage": run["breakdown"]["stage"],
            "u": run["points"][0]["u"], "u_error": run["points"][0]["u_error"],
            "total_flux": run["fluxes"][0]["total_flux"], "diffusive_flux": run["fluxes"][0]["diffusive_flux"],
            "integral_value": run["integrals"][0]["value"], "integral_error": run["integrals"][0]["error"],
            "digits": run["points"][0]["digits"], "shadow_digits": run["points"][0]["shadow_digits"],
            "sampled_u": run["samples"]["digits_u"], "sampled_sigma": run["samples"]["digits_sigma"],
            "sampled_energy": run["samples"]["digits_energy"], "sample_breakdowns": run["samples"]["breakdowns"],
        })));
        if case.measure == Measure::Diagnose {
            copy(
                &mut record,
                result,
                &["cause", "stages", "amplification", "bits_needed", "first_changed_marking"],
            );
            record.insert("cure".to_owned(), result["cure"]["change"].clone());
        }
        let steps: Vec<Record> =
            (0..steps.len()).map(|k| record.clone().into_iter().chain(step(steps, k)).collect()).collect();
        let mut case = steps.last().cloned().unwrap_or(record);
        for (key, sampled, right) in
            [("excess_at", "digits", "shadow_digits"), ("excess_energy", "sampled_energy", "digits_energy")]
        {
            if let Some(excess) = excess_digits(&case, sampled, right, settings.finest().bits()) {
                case.insert(key.to_owned(), json!(excess));
            }
        }
        Ok(Self { case, steps })
    }
}

/// How many more digits the samples give than the shadow does. Neither counts for more than the precision has.
fn excess_digits(record: &Record, sampled: &str, right: &str, bits: u32) -> Option<String> {
    let digits =
        |key: &str| Some(number(record, key)?.to_f64().min(f64::from(bits) * std::f64::consts::LOG10_2));
    let tenths = (10.0 * (digits(sampled)? - digits(right)?)).round() as i32;
    Some(format!("{:.1}", f64::from(tenths) / 10.0))
}

/// A step with what follows from it: the joint L2 error, its ratio to the energy error, and the rate in h.
fn step(steps: &[Value], k: usize) -> Record {
    let mut record = object(steps[k].clone());
    let degree = record.shift_remove("max_degree");
    record.insert("top_degree".to_owned(), degree.unwrap_or_default());
    let of = |k: usize, key: &str| steps[k][key].as_str().and_then(Mpfr::parse);
    let l2 = |k: usize| {
        Some((of(k, "l2_u")?.squared() + of(k, "l2_sigma").map_or(Mpfr::int(0), Mpfr::squared)).sqrt())
    };
    let ratio = || Some(l2(k)? / of(k, "energy_error")?);
    let rate =
        || Some((l2(k)? / l2(k.checked_sub(1)?)?).log() / (of(k, "min_h")? / of(k - 1, "min_h")?).log());
    let [l2, ratio, rate] = [l2(k), ratio(), rate()].map(|x| x.filter(Mpfr::is_finite));
    let short = |x: Option<Mpfr>| x.map(|x| x.scientific(8));
    let rate = rate.map(|rate| format!("{:.2}", rate.to_f64()));
    record.extend(object(json!({"l2": short(l2), "ratio": short(ratio), "rate": rate})));
    record
}
