//! Reads back the pgfplots source of a figure.

pub struct Panel(pub String);

pub fn panels(source: &str) -> Vec<Panel> {
    let body = |rest: &str| Panel(rest.split(r"\end{axis}").next().unwrap().to_owned());
    source.split(r"\begin{axis}").skip(1).map(body).collect()
}

impl Panel {
    fn between(&self, start: &str, end: &str) -> Option<&str> {
        Some(self.0.split_once(start)?.1.split_once(end)?.0)
    }

    /// The title without its letter.
    pub fn subject(&self) -> &str {
        self.between("title={(", "},\n").map_or("", |title| title[3..].split(',').next().unwrap())
    }

    pub fn label(&self, axis: char) -> &str {
        self.between(&format!(" {axis}label={{"), &format!("}}, {axis}min")).unwrap()
    }

    pub fn range(&self, axis: char) -> [f64; 2] {
        ["min", "max"].map(|end| self.between(&format!(" {axis}{end}="), ",").unwrap().parse().unwrap())
    }

    /// The origin of an axis labelled (x - 0.5) / 10^{-3}, and the ends of its range as distances from that.
    pub fn window(&self, axis: char) -> (f64, [f64; 2]) {
        let label = self.label(axis).replace(['$', ' ', '(', ')', '}', axis], "");
        let (shift, decade) = label.split_once("/10^{").unwrap_or((&label, "0"));
        let unit: f64 = format!("1e{decade}").parse().unwrap();
        (-shift.parse().unwrap_or(0.0), self.range(axis).map(|end| end * unit))
    }

    /// Whether the window holds a coordinate, and is between 2 and 30 of these widths wide.
    pub fn frames(&self, axis: char, at: f64, width: f64) -> bool {
        let (origin, [from, to]) = self.window(axis);
        (from..=to).contains(&(at - origin)) && (2.0..30.0).contains(&((to - from) / width))
    }

    /// The points of each line.
    pub fn lines(&self) -> Vec<Vec<[f64; 2]>> {
        let point = |text: &str| {
            let (x, y) = text.trim_matches(['(', ')']).split_once(',').unwrap();
            [x, y].map(|number| number.parse().unwrap())
        };
        let points = |plot: &str| {
            plot.split_once("coordinates {")
                .unwrap()
                .1
                .split("};")
                .next()
                .unwrap()
                .split_whitespace()
                .map(point)
                .collect()
        };
        self.0.split(r"\addplot[color").skip(1).map(points).collect()
    }
}
