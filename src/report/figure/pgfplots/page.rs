//! Lays out a figure across the line of a paper, with its legend and its caption.

use super::panel::{Source, picture_name};
use super::styles;
use crate::report::figure::axis::{Axis, Scale};
use crate::report::figure::colour::Colour;
use crate::report::figure::parts::{Figure, Key, Mark, Panel, Swatch};
use crate::report::figure::pen::Marker;
use crate::report::latex::{Float, TEXT_WIDTH, latex};

/// In ems: the room right of a plotting area, and that which a title and an axis take above and below it.
const RIGHT: f64 = 1.2;
const ABOVE_AND_BELOW: f64 = 6.0;

/// The height that the panels of one page may take, in ems, with room left for a legend and a caption.
const PAGE_HEIGHT: f64 = 52.0;

/// The height that leaves room for the name of each row, in ems.
const NAMED_ROW: f64 = 1.75;

/// The share of the line that a panel takes if it stands alone, unless it is flat.
const ALONE: f64 = 0.8;

const STYLE: &str = r"\pgfplotsset{compat=1.15, dpglab/.style={scale only axis, scaled ticks=false, tick align=outside, tick pos=left,
  major tick length=2.5pt, minor tick length=1.3pt, tick style={black}, major grid style={black!10}, clip mode=individual,
  title style={yshift=-1ex, align=center, text width=\dpglabwidth+3em}, label shift=-0.5ex}}
";

/// Since 2020 LaTeX knows the folder of the file that it reads, which is where its pictures are.
const DEFINITIONS: &str = r"\ifdefined\dpglabwidth\else\newlength\dpglabwidth\fi
\edef\dpglabfolder{\ifdefined\CurrentFilePath\ifx\CurrentFilePath\empty\else\CurrentFilePath/\fi\fi}
";

impl Figure {
    /// A float, or several if it is longer than a page.
    pub fn pgfplots(&self, stem: &str, name: &str) -> String {
        let (columns, aspect) = (self.columns_in_use(), self.size[1] / self.size[0]);
        let share =
            if columns == 1 && aspect > 0.5 { ALONE / aspect.max(0.75) * 0.75 } else { 1.0 / columns as f64 };
        let width = |left: f64| share * TEXT_WIDTH - left - RIGHT;
        let for_names = NAMED_ROW * self.panels.iter().map(named_rows).fold(0.0, f64::max);
        let height = |left: f64| (aspect * width(left)).max(for_names);
        let sources = |left: f64| -> Vec<Source<'_>> {
            self.panels.iter().map(|panel| Source::new(panel, [width(left), height(left)])).collect()
        };
        // The ticks decide the margin, and the margin how many ticks there is room for.
        let left = sources(0.0).iter().map(Source::left).fold(0.0, f64::max).min(share * TEXT_WIDTH / 2.0);
        let (aspect, row_height) = (height(left) / width(left), height(left) + ABOVE_AND_BELOW);
        let per_page = columns * ((PAGE_HEIGHT / row_height) as usize).max(1);

        let mut panels = Vec::new();
        for (index, (source, panel)) in sources(left).iter().zip(&self.panels).enumerate() {
            let ground = if is_filled(panel) { "" } else { ", grid=major" };
            let options = format!("dpglab, width=\\dpglabwidth, height={aspect:.3}\\dpglabwidth{ground}");
            let tikz = source.tikz(&options, &picture_name(stem, index));
            panels.push(format!("\\hspace*{{{left:.1}em}}{tikz}\\hspace*{{{RIGHT}em}}%\n"));
        }
        let width = format!(
            "\\setlength\\dpglabwidth{{\\dimexpr{:.3}\\linewidth-{:.1}em}}\n",
            0.995 * share,
            left + RIGHT
        );
        let font = if columns > 2 { "\\scriptsize" } else { "\\footnotesize" };
        let mut file = format!("{}% It needs \\usepackage{{pgfplots}}.\n", Float::HINT);
        let pages: Vec<&[String]> = panels.chunks(per_page).collect();
        for (index, page) in pages.iter().enumerate() {
            let rows: String = page
                .chunks(columns)
                .map(|row| format!("\\mbox{{{}}}\\par\\smallskip\n", row.concat()))
                .collect();
            let body = format!(
                "\\begingroup\\centering{font}\n{DEFINITIONS}{width}{STYLE}{rows}{}\\endgroup\n",
                self.keys()
            );
            let below = match index {
                0 => format!("\\caption{{{}}}\\label{{fig:{name}}}", self.caption().to_latex()),
                _ => "\\addtocounter{figure}{-1}\\caption[]{Continued}".to_owned(),
            };
            let after = if index + 1 < pages.len() { "\\clearpage" } else { "" };
            file += &Float { kind: "figure", above: "", below: &below, after }.around(&body);
        }
        file
    }

    /// The colour bar, the legend and the notes.
    fn keys(&self) -> String {
        let mut code = String::new();
        if let Some(bar) = &self.bar {
            let options = "dpglab, width=0.5\\linewidth, height=0.8em";
            code +=
                &format!("{}\\par\\smallskip\n", Source::new(bar, [TEXT_WIDTH / 2.0, 1.0]).tikz(options, ""));
        }
        let keys: Vec<String> = self.legend.iter().map(key).collect();
        code += &format!("{}\\par\n\\raggedright\n", keys.join("\\quad\n"));
        for flaw in self.flaws() {
            let symbol = inline(&marker_at("0,0", Marker::of_flaw(flaw, Colour::INK)));
            code += &format!("{symbol}~{}\\par\n", latex(flaw.note()));
        }
        code + &self.remarks.iter().map(|remark| format!("{}\\par\n", latex(remark))).collect::<String>()
    }
}

/// The rows of a panel that has names along its side, unless they are too many to be named anyway.
fn named_rows(panel: &Panel) -> f64 {
    let [from, to] = panel.frame().0[1];
    let rows = (to - from).abs();
    if matches!(panel.axes[1].scale, Scale::Names(_)) && rows <= Axis::MOST_TICKS as f64 { rows } else { 0.0 }
}

/// A grid would be hidden there.
fn is_filled(panel: &Panel) -> bool {
    panel.marks.iter().any(|mark| matches!(mark, Mark::Cell { .. } | Mark::Picture(_)))
}

fn key(Key { swatch, label }: &Key) -> String {
    let drawing = match *swatch {
        Swatch::Line(pen) => format!("\\draw[{}] (0,0) -- (2.4em,0);", styles::pen(pen)),
        Swatch::MarkedLine(pen) => {
            format!("\\draw[{}] (0,0) -- (2.4em,0);{}", styles::pen(pen), marker_at("1.2em,0", pen.marker()))
        }
        Swatch::Fill(fill) => {
            format!("\\filldraw[fill={}, very thin] (0,-0.4em) rectangle (1em,0.4em);", styles::colour(fill))
        }
    };
    let entry = format!("{}~{}", inline(&drawing), label.to_latex());
    if label.width() < TEXT_WIDTH / 2.0 { format!("\\mbox{{{entry}}}") } else { entry }
}

fn marker_at(place: &str, marker: Marker) -> String {
    format!("\\draw plot[{}] coordinates {{({place})}};", styles::marker(marker))
}

fn inline(drawing: &str) -> String {
    format!("\\tikz[baseline=-0.6ex]{{{drawing}}}")
}
