//! Writes an experiment's folder: tables in three formats, figures, one HTML page, and a record of the run.

use std::collections::BTreeSet;

use serde_json::{Value, json};

use super::origin::{distinct, solvers};
use super::records::{Record, Records, text};
use super::study::Experiment;
use super::view::View;
use crate::error::Result;
use crate::report::escape::{markdown, paragraph, slug_of, xml};
use crate::report::{FORMAT, Folder, Table};

#[derive(Default)]
pub struct Outcome {
    /// The cases that this process computed and stored.
    pub computed: usize,
    /// The cases left to other shards, or by an interrupt. The report is written when there are none.
    pub missing: usize,
    pub tables: Vec<Titled>,
    /// Each figure as SVG, after the name of its file.
    pub figures: Vec<(String, String)>,
    /// What a reader of the tables must know.
    pub notes: Vec<String>,
    pub warnings: Vec<String>,
}

pub struct Titled {
    /// That of its files.
    pub name: String,
    pub title: String,
    pub table: Table,
}

/// The slugs that are taken, so that each file gets a name of its own.
struct Slugs(BTreeSet<String>);

impl Slugs {
    fn take(&mut self, name: &str) -> String {
        let stem = slug_of(name);
        let candidates = std::iter::once(stem.clone()).chain((2..).map(|k| format!("{stem}-{k}")));
        candidates.into_iter().find(|slug| self.0.insert(slug.clone())).unwrap_or(stem)
    }
}

pub fn write(
    experiment: &Experiment,
    folder: &Folder,
    records: &[Records],
    stored: &[Value],
    notices: &[String],
) -> Result<Outcome> {
    let overview = experiment.tables.is_empty().then(|| View::overview(&experiment.cases, records));
    let cases: Vec<Record> = records.iter().map(|records| records.case.clone()).collect();
    let mut files = vec![("cases.csv".to_owned(), Table::of_all(&cases).csv())];
    let mut readme = format!("# {}\n\n{}\n", markdown(&experiment.title), markdown(&experiment.question));
    let mut html = format!("<h1>{}</h1>\n{}", xml(&experiment.title), paragraph(&experiment.question));

    let mut outcome = Outcome::default();
    let mut slugs = Slugs(BTreeSet::from(["cases", "readme"].map(str::to_owned)));
    for view in experiment.tables.iter().chain(&overview) {
        let (slug, title) = (slugs.take(&view.name), view.title.plain());
        let (table, warnings) = view.table(&experiment.cases, records);
        let latex = table.latex(&view.title, &format!("{}:{slug}", slug_of(&experiment.name)));
        outcome.warnings.extend(warnings);
        files.extend(
            [("csv", table.csv()), ("md", table.markdown()), ("tex", latex)]
                .map(|(ending, text)| (format!("{slug}.{ending}"), text)),
        );
        readme += &format!("\n## {}\n\n{}", markdown(&title), table.markdown());
        html += &format!("<h2>{}</h2>\n{}", xml(&title), table.html());
        if table.rows.is_empty() || table.header.is_empty() {
            let advice = "compare its `where` and `columns` with cases.csv";
            outcome.warnings.push(format!("the table `{}` is empty; {advice}", view.name));
        }
        outcome.tables.push(Titled { name: slug, title, table });
    }
    outcome.notes.extend(note_on_layers(&cases));
    for note in
        outcome.notes.iter().cloned().chain(notices.iter().map(|notice| format!("Warning: {notice}.")))
    {
        readme += &format!("\n{}\n", markdown(&note));
        html += &paragraph(&note);
    }
    let mut figure_slugs = Slugs(BTreeSet::new());
    for plot in &experiment.figures {
        let (figure, warnings) = plot.figure(&experiment.cases, records);
        outcome.warnings.extend(warnings);
        let (slug, svg) = (figure_slugs.take(&plot.name), figure.svg());
        // A table of the same name has its LaTeX there.
        let stem = slugs.take(&if slugs.0.contains(&slug) { format!("{slug}-figure") } else { slug.clone() });
        readme += &format!("\n![{slug}]({slug}.svg)\n");
        html += &format!("<div>{svg}</div>\n");
        outcome.figures.push((slug.clone(), svg.clone()));
        files.push((format!("{slug}.svg"), svg));
        files.push((
            format!("{stem}.tex"),
            figure.pgfplots(&stem, &format!("{}:{slug}", slug_of(&experiment.name))),
        ));
    }

    let seconds: f64 = stored.iter().filter_map(|case| case["seconds"].as_str()?.parse::<f64>().ok()).sum();
    let origin = format!(
        "{} cases, computed by dpglab {} on {}. Format {FORMAT}; cases.csv has every setting of every case.",
        records.len(),
        solvers(stored),
        distinct(stored, "cpu")
    );
    files.push(("README.md".to_owned(), format!("{readme}\n{}\n", markdown(&origin))));
    files.push(("index.html".to_owned(), web_page(experiment, &html, &origin)));

    let names: Vec<&str> = files.iter().map(|file| file.0.as_str()).collect();
    files.iter().try_for_each(|(name, text)| folder.write(name, text))?;
    remove_outdated(folder, &names)?;
    let record = json!({
        "format": FORMAT,
        "version": distinct(stored, "version"),
        "fingerprint": distinct(stored, "fingerprint"),
        "cpu": distinct(stored, "cpu"),
        "title": experiment.title,
        "question": experiment.question,
        "cases": records.len(),
        "seconds": format!("{seconds:.1}"),
        "files": names,
        "experiment": experiment.text,
    });
    folder.write("experiment.json", &format!("{record:#}\n")).map(|()| outcome)
}

/// Runs that were told where boundary layers can be had an easier task than those that had to find them.
fn note_on_layers(cases: &[Record]) -> Option<String> {
    let count = |kind: &str| cases.iter().filter(|case| text(case, "layers") == kind).count();
    let (told, sought) = (count("told"), count("sought"));
    match (told, sought) {
        (0, _) => None,
        _ if told == cases.len() => {
            Some("Every case was told by the equation where boundary layers can be.".to_owned())
        }
        _ => Some(format!(
            "Of the cases, {told} were told by the equation where boundary layers can be, and {sought} had to \
             find them. The column layers says which: told or sought."
        )),
    }
}

/// A page that needs no other file.
fn web_page(experiment: &Experiment, body: &str, origin: &str) -> String {
    let source: String = experiment.text.lines().map(|line| xml(line) + "\n").collect();
    format!(
        r#"<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width">
<title>{title}</title>
<style>
{style}</style>
{body}<details><summary>The experiment file</summary><pre>{source}</pre></details>
<footer><p>{origin}</p></footer>
</html>
"#,
        title = xml(&experiment.title),
        style = include_str!("page.css"),
        origin = xml(origin),
    )
}

/// A table or a figure that the file no longer declares must not linger with its old numbers.
fn remove_outdated(folder: &Folder, current: &[&str]) -> Result<()> {
    let earlier: Value = std::fs::read_to_string(folder.path().join("experiment.json"))
        .ok()
        .and_then(|text| text.parse().ok())
        .unwrap_or_default();
    let is_ours = |name: &&str| {
        !name.starts_with('.')
            && name.chars().all(|c| c.is_ascii_alphanumeric() || "-.".contains(c))
            && name.contains('.')
    };
    let names = earlier["files"].as_array().into_iter().flatten().filter_map(Value::as_str);
    names.filter(is_ours).filter(|name| !current.contains(name)).try_for_each(|name| folder.remove(name))
}
