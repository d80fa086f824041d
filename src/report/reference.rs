//! The report of a reference.

use std::path::Path;

use serde_json::{Map, Value, json};

use super::common::{FORMAT, object};
use super::escape::{paragraph, paragraphs};
use super::files::Folder;
use super::screen::Screen;
use super::table::Table;
use crate::error::Result;
use crate::formula::{Encloser, Formula};
use crate::lab::{Enclosed, Query, Reference, ReferencePoint};
use crate::real::{Mpfr, Real};

/// The columns of `points.csv` and `integrals.csv`.
const ON_A_LINE: [&str; 5] = ["x", "u", "u_radius", "sigma", "sigma_radius"];
const IN_THE_PLANE: [&str; 8] =
    ["x", "y", "u", "u_radius", "sigma_x", "sigma_x_radius", "sigma_y", "sigma_y_radius"];
const INTEGRAL_COLUMNS: [&str; 3] = ["integrand", "value", "radius"];

fn value(enclosed: &Option<Enclosed>) -> Value {
    json!(enclosed.as_ref().map(|enclosed| &enclosed.value))
}

fn radius(enclosed: &Option<Enclosed>) -> Value {
    json!(enclosed.as_ref().map(|enclosed| &enclosed.radius))
}

impl Query {
    /// A constant as a decimal, with the digits that are asked of values and those that place it within a layer.
    fn decimal(&self, constant: &Formula) -> String {
        let encloser = Encloser::new(&constant.with_eps(&self.eps));
        let digits = self.digits.max(Self::USUAL_DIGITS)
            + (f64::from(encloser.octaves()) * std::f64::consts::LOG10_2) as usize;
        let text = Mpfr(encloser.formula().constant_value(4 * digits as u32).middle()).trimmed(digits + 1);
        // As a number of modest size is usually typed.
        Some(text.parse::<f64>().map(|x| x.to_string()).unwrap_or_default())
            .filter(|short| {
                short.len() <= text.len() + 1 && Mpfr::parse(short) == Mpfr::parse(&text) && text.len() < 18
            })
            .unwrap_or(text)
    }

    pub(crate) fn json(&self, problem: &str) -> Map<String, Value> {
        let texts = |formulas: &[Formula]| formulas.iter().map(Formula::to_string).collect::<Vec<String>>();
        let eps = self.eps.to_string();
        object(json!({
            "problem": problem,
            "eps": if Mpfr::parse(&eps).is_some() { eps } else { self.decimal(&self.eps) },
            "set": self.set.iter().map(|(name, value)| format!("{name}={value}")).collect::<Value>(),
            "at": self.at.iter().map(|point| texts(point).join(",")).collect::<Value>(),
            "integral": texts(&self.integral),
            "digits": self.digits,
            "max_dofs": self.max_dofs,
            "max_steps": self.max_steps,
            "max_seconds": self.max_seconds.map(|seconds| seconds.to_string()),
        }))
    }
}

impl Reference {
    /// The reference as `dpglab reference --json` prints it.
    pub fn json(&self) -> Value {
        let point = |point: &ReferencePoint| {
            json!({
                "at": point.at.iter().map(|x| self.query.decimal(x)).collect::<Value>(),
                "u": value(&point.u),
                "u_radius": radius(&point.u),
                "sigma": point.sigma.iter().map(value).collect::<Value>(),
                "sigma_radius": point.sigma.iter().map(radius).collect::<Value>(),
            })
        };
        json!({
            "format": FORMAT,
            "version": env!("CARGO_PKG_VERSION"),
            "settings": self.query.json(&self.problem),
            "proved": self.proved,
            "digits_met": self.digits_met,
            "reason": self.reason,
            "points": self.points.iter().map(point).collect::<Value>(),
            "integrals": self.integral_records(),
            "bits": self.bits,
            "panels": self.panels,
            "seconds": format!("{:.3}", self.seconds),
            "warnings": self.warnings,
        })
    }

    fn point_columns(&self) -> &'static [&'static str] {
        if self.points.iter().all(|point| point.at.len() == 1) { &ON_A_LINE } else { &IN_THE_PLANE }
    }

    fn point_records(&self) -> Vec<Map<String, Value>> {
        let record = |ReferencePoint { at, u, sigma }: &ReferencePoint| {
            let mut cells: Vec<Value> = at.iter().map(|x| json!(self.query.decimal(x))).collect();
            cells.extend([u].into_iter().chain(sigma).flat_map(|field| [value(field), radius(field)]));
            self.point_columns().iter().map(|&name| name.to_owned()).zip(cells).collect()
        };
        self.points.iter().map(record).collect()
    }

    fn integral_records(&self) -> Vec<Map<String, Value>> {
        let record = |(integrand, integral): (&Formula, &Option<Enclosed>)| {
            let cells = [json!(integrand.to_string()), value(integral), radius(integral)];
            INTEGRAL_COLUMNS.map(str::to_owned).into_iter().zip(cells).collect()
        };
        self.query.integral.iter().zip(&self.integrals).map(record).collect()
    }

    /// Writes the files of `dpglab reference --out` into a folder.
    pub fn write(&self, folder: &Path) -> Result<()> {
        let folder = Folder::create(folder)?;
        folder.write("reference.json", &format!("{:#}\n", self.json()))?;
        let tables = [
            ("points.csv", self.point_columns(), self.point_records()),
            ("integrals.csv", &INTEGRAL_COLUMNS[..], self.integral_records()),
        ];
        for (name, columns, records) in tables {
            match self.bits.is_some() && !records.is_empty() {
                true => folder.write(name, &Table::new(columns.iter().copied(), &records).csv())?,
                false => folder.remove(name)?,
            }
        }
        Ok(())
    }

    fn heading(&self) -> String {
        let set: String = self.query.set.iter().map(|(name, value)| format!(", {name} = {value}")).collect();
        format!("{}: eps = {}{set}", self.problem, self.query.eps)
    }

    /// The outcome and the values, one to a line.
    fn lines(&self) -> Vec<String> {
        let (digits, reason) = (self.query.digits, self.reason.clone().unwrap_or_default());
        let Some((bits, panels)) = self.bits.zip(self.panels) else {
            let is_plane = self.points.iter().any(|point| point.at.len() == 2);
            return vec![format!("{}: {reason}.", if is_plane { "No values" } else { "Not proved" })];
        };
        let cost =
            |part: &str| format!("{panels} {part}{} and {bits} bits", if panels == 1 { "" } else { "s" });
        let mut lines = vec![match (self.proved, self.digits_met) {
            (true, true) => format!("Proved to {digits} digits, with {}.", cost("panel")),
            (true, false) => {
                format!("Proved with {}, but short of {digits} digits: {reason}.", cost("panel"))
            }
            (false, true) => {
                format!("Estimated to {digits} digits, with {}. Nothing is proved in 2D.", cost("element"))
            }
            (false, false) => format!(
                "Estimated with {}, but short of {digits} digits: {reason}. Nothing is proved in 2D.",
                cost("element")
            ),
        }];
        let shown = |enclosed: &Option<Enclosed>| match enclosed
            .as_ref()
            .and_then(|enclosed| enclosed.rounded(digits))
        {
            Some(Enclosed { value, radius, .. }) if radius == "0" => format!("= {value}"),
            Some(Enclosed { value, radius, .. }) => format!("= {value} ± {radius}"),
            None => "has no bound".to_owned(),
        };
        for point in &self.points {
            // As it was typed, since the digits of 1 - eps can fill a screen.
            let coordinate =
                |x: &Formula| if self.query.at.is_empty() { self.query.decimal(x) } else { x.to_string() };
            let names: &[&str] = if point.at.len() == 1 { &["σ"] } else { &["σx", "σy"] };
            let sigma =
                names.iter().zip(&point.sigma).map(|(name, sigma)| format!("{name} {}", shown(sigma)));
            let (at, sigma) = (Vec::from_iter(point.at.iter().map(coordinate)), Vec::from_iter(sigma));
            lines.push(format!("At {}: u {}, {}", at.join(", "), shown(&point.u), sigma.join(", ")));
        }
        for (integrand, integral) in self.query.integral.iter().zip(&self.integrals) {
            lines.push(format!("The integral of {integrand} {}", shown(integral)));
        }
        lines
    }

    /// The reference as `dpglab reference` prints it.
    pub fn text(&self) -> String {
        self.text_for(Screen::default())
    }

    pub(crate) fn text_for(&self, screen: Screen) -> String {
        screen.paragraph(&self.heading()) + &screen.paragraphs(&self.lines())
    }

    /// The same for a notebook.
    pub(crate) fn html(&self) -> String {
        paragraph(&self.heading()) + &paragraphs(&self.lines())
    }
}
