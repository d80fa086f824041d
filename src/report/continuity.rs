//! The report of a test of continuity.

use std::path::Path;

use serde_json::{Value, json};

use super::common::{FORMAT, settings_json};
use super::escape::{markdown, paragraphs, xml};
use super::files::Folder;
use super::screen::Screen;
use super::table::cell;
use crate::error::Result;
use crate::lab::{Continuity, ContinuityTest, Discontinuity};
use crate::mesh::Change;
use crate::real::Mpfr;

/// Who is told how to repeat a failure.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Caller {
    Shell,
    Python,
}

/// The settings that a case draws.
const DRAWN: [&str; 8] =
    ["degree", "cell", "solver", "trace", "weight", "basis", "test_space", "equilibrate"];

impl ContinuityTest {
    /// The options that draw the case of a seed again.
    fn repeating(&self, seed: u64) -> Vec<(&'static str, String)> {
        let mut options = vec![("norm", self.norm_name()), ("precision", self.precision.to_string())];
        options.extend(self.dimension.map(|dimension| ("dimension", dimension.to_string())));
        options.extend(self.solver.map(|solver| ("solver", solver.to_string())));
        options.extend((self.floor != Self::USUAL_FLOOR).then(|| ("floor", format!("1e-{}", self.floor))));
        options.extend(self.bound.map(|bound| ("bound", format!("{bound:e}"))));
        options.extend([("seed", seed.to_string()), ("cases", "1".to_owned())]);
        options
    }

    /// The command line has no norms of one's own.
    fn command(&self, seed: u64) -> Option<String> {
        let options = self.repeating(seed).into_iter().map(|(name, value)| format!(" --{name} {value}"));
        self.custom_norm.is_none().then(|| format!("dpglab continuity{}", String::from_iter(options)))
    }

    fn call(&self, seed: u64) -> String {
        let keyword = |(name, value): (&str, String)| match name {
            "norm" if self.custom_norm.is_some() => format!("norm={value}"),
            "norm" | "precision" | "solver" | "floor" => format!("{name}=\"{value}\""),
            _ => format!("{name}={value}"),
        };
        format!(
            "dpglab.continuity({})",
            Vec::from_iter(self.repeating(seed).into_iter().map(keyword)).join(", ")
        )
    }
}

impl Continuity {
    /// The result as `dpglab continuity --json` prints it.
    pub fn json(&self) -> Value {
        let (test, short) = (&self.test, |x: &Option<Mpfr>| x.as_ref().map(|x| x.scientific(3)));
        let change = |(element, Change { split, raise }): &(usize, Change)| json!({"element": element, "split": split, "raise": raise});
        let failure = |failure: &Discontinuity| {
            json!({
                "reason": failure.reason,
                "eps": failure.settings.eps.to_string(),
                "defect": short(&failure.defect),
                "bound": short(&failure.bound),
                "dimension": failure.problem.dimension(),
                "elements": failure.elements,
                "problem": failure.problem.text(),
                "settings": settings_json(failure.problem.name(), &failure.settings),
                "changes": failure.changes.iter().map(change).collect::<Value>(),
                "seed": failure.seed,
                "command": test.command(failure.seed),
                "call": test.call(failure.seed),
            })
        };
        json!({
            "format": FORMAT,
            "version": env!("CARGO_PKG_VERSION"),
            "settings": {
                "norm": test.norm_name(),
                "precision": test.precision.to_string(),
                "cases": test.cases,
                "seed": test.seed,
                "dimension": test.dimension,
                "solver": test.solver.map(|solver| solver.to_string()),
                "floor": format!("1e-{}", test.floor),
                "bound": test.bound.map(|bound| format!("{bound:e}")),
            },
            "holds": self.holds,
            "cases": self.cases,
            "measured": self.measured,
            "sharp": self.sharp,
            "visible": self.visible,
            "largest_defect": short(&self.largest_defect),
            "smallest_eps": self.deepest.map(|k| format!("1e-{k}")),
            "failure": self.failure.as_ref().map(failure),
            "interrupted": self.interrupted,
        })
    }

    fn sentences(&self) -> Vec<String> {
        let Self { test, cases, measured, sharp, visible, .. } = self;
        let property = match test.bound {
            Some(bound) => format!("a defect of at most {bound:e}"),
            None => "a defect within the bound of round-off, down to the clean limit of each case".to_owned(),
        };
        let mut lines = vec![
            format!(
                "Continuity of the error representation: norm {}, {}, seed {}",
                test.norm_name(),
                test.precision,
                test.seed
            ),
            format!("The property is {property}."),
            match () {
                () if self.holds && measured < cases => {
                    format!(
                        "It holds in {measured} of {cases} cases, and the others have no clean solution to measure."
                    )
                }
                () if self.holds => format!("It holds in {cases} of {cases} cases."),
                () if self.failure.is_some() => {
                    format!("It fails, with {cases} of {} cases tried.", test.cases)
                }
                () => format!(
                    "The test was interrupted after {cases} of {} cases, and none failed.",
                    test.cases
                ),
            },
        ];
        if let (Some(largest), Some(deepest)) = (&self.largest_defect, self.deepest) {
            let opening = if self.failure.is_some() { "Before any shrinking, the" } else { "The" };
            let large =
                if test.bound.is_none() { format!(", and above 1% in {visible}") } else { String::new() };
            lines.push(format!(
                "{opening} defect was measured in {measured} of them, down to eps = 1e-{deepest}. It is at most {largest:.1e}{large}."
            ));
        }
        if self.failure.is_some() && test.bound.is_some() && measured < cases {
            lines.push("The case that failed broke down, so it had no defect.".to_owned());
        }
        if test.bound.is_none() && sharp < measured {
            lines.push(format!("In {} the bound is above 1%, and says little.", measured - sharp));
        }
        lines.extend(self.failure.iter().map(Discontinuity::sentence));
        lines
    }

    /// The sentences, and after a failure its problem and how to repeat it.
    fn page(
        &self,
        caller: Caller,
        prose: impl Fn(&[String]) -> String,
        code: impl Fn(&str) -> String,
    ) -> String {
        let mut parts = vec![prose(&self.sentences())];
        if let Some(Discontinuity { problem, seed, .. }) = &self.failure {
            parts.push(code(problem.text().trim_end()));
            let repeat = match caller {
                Caller::Shell => self.test.command(*seed),
                Caller::Python => Some(self.test.call(*seed)),
            };
            parts.extend(match repeat {
                Some(line) => vec![prose(&["To repeat it, run:".to_owned()]), code(&line)],
                None => vec![prose(&[format!("To repeat it, test one case with the seed {seed}.")])],
            });
        }
        parts.join("\n")
    }

    /// The result as `dpglab continuity` prints it.
    pub fn text(&self) -> String {
        self.text_for(Screen::default(), Caller::Shell)
    }

    pub(crate) fn text_for(&self, screen: Screen, caller: Caller) -> String {
        self.page(caller, |lines| screen.paragraphs(lines), indented)
    }

    pub(crate) fn html(&self) -> String {
        self.page(Caller::Python, paragraphs, |code| {
            format!("<pre>{}</pre>", Vec::from_iter(code.lines().map(xml)).join("\n"))
        })
    }

    /// Writes the files of `--out`.
    pub fn write(&self, folder: &Path) -> Result<()> {
        let folder = Folder::create(folder)?;
        let prose =
            |lines: &[String]| Vec::from_iter(lines.iter().map(|line| markdown(line) + "\n")).join("\n");
        folder.write("continuity.json", &format!("{:#}\n", self.json()))?;
        folder.write("continuity.md", &format!("# {}", self.page(Caller::Shell, prose, indented)))
    }
}

impl Discontinuity {
    fn sentence(&self) -> String {
        let settings = settings_json(self.problem.name(), &self.settings);
        let keys = DRAWN.into_iter().filter(|&key| key != "cell" || self.problem.dimension() == 2);
        let drawn = Vec::from_iter(keys.map(|key| format!("{key} {}", cell(&settings[key])))).join(", ");
        let change = |(element, change): &(usize, Change)| {
            let along = |what: &str, axes: [bool; 2]| {
                let named = Vec::from_iter(
                    ["x", "y"].into_iter().zip(axes).filter_map(|(x, is_on)| is_on.then_some(x)),
                );
                (!named.is_empty()).then(|| format!("{what} in {}", named.join(" and ")))
            };
            let parts = Vec::from_iter(
                [along("halved", change.split), along("raised", change.raise)].into_iter().flatten(),
            );
            format!(" Then element {element} is {}.", parts.join(", and "))
        };
        format!(
            "In the smallest case that fails, at eps = {} on {} elements, {}. It has {drawn}, and starts from the mesh below.{}",
            self.settings.eps,
            self.elements,
            self.reason,
            String::from_iter(self.changes.iter().filter(|(_, change)| !change.is_none()).map(change))
        )
    }
}

fn indented(code: &str) -> String {
    code.lines().map(|line| format!("    {line}").trim_end().to_owned() + "\n").collect()
}
