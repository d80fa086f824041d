//! A table or a figure with its caption.

/// The line of the article class, in ems of `\footnotesize`. Tables and ticks are laid out for it.
pub const TEXT_WIDTH: f64 = 39.5;

/// Floats cannot be nested, so inside a float or a box of the paper's own it leaves its body alone.
pub struct Float<'a> {
    /// `table` or `figure`.
    pub kind: &'static str,
    /// What stands between the start of the float and its body, and between the body and the end.
    pub above: &'a str,
    pub below: &'a str,
    /// What follows the float.
    pub after: &'a str,
}

impl Float<'_> {
    pub const HINT: &'static str = "% \\input this file. Inside a float or a box of your own, it leaves out its own float and caption.\n";

    pub fn around(&self, body: &str) -> String {
        let Self { kind, above, below, after } = self;
        format!(
            "\\par\\ifinner\\def\\dpglabend{{}}\\else\n\
             \\begin{{{kind}}}[htbp]\\centering{above}\n\
             \\def\\dpglabend{{{below}\\end{{{kind}}}{after}}}\\fi\n\
             {body}\\dpglabend\n"
        )
    }
}
