//! Random problems of the corpus's kinds. One in 1D has its values from the proof. So has its twin in 2D, whose solution
//! does not depend on y, although its flow, its mesh and its adjoint do.

use dpglab::{Problem, Query, Real};
use fastrand::Rng;

use crate::case::Case;

/// The flows may stop at z.
const PLACES: &[&str] = &["0.3", "0.45", "0.62", "0.013", "0.5"];

#[rustfmt::skip]
const FLOWS: &[&str] = &[
    "0", "1", "-1", "1 + x", "x + 0.002", "exp(-8*x)", "1 - 0.98*exp(-((x - 0.37)/0.002)^2)",
    "x", "-x", "x - 1", "1 - x", "x*(1 - x)", "x^2", "-x^2", "sqrt(x)",
    "x - z", "z - x", "(x - z)^2", "(x - z)^3", "(z - x)^3", "abs(x - z)", "tanh(30*(x - z))", "tanh(30*(z - x))",
    "sin(2*pi*x)", "cos(2*pi*x)", "(x - 0.25)*(x - 0.8)", "(x - 0.41)*(x - 0.47)",
];

#[rustfmt::skip]
const REACTIONS: &[&str] = &[
    "0", "0", "1", "1", "0.1", "1e-3", "1e-6", "100", "x", "x^2", "(x - 0.5)^2", "eps", "sqrt(eps)", "if(x < 0.33, 0, 1)",
];

const SOURCES: &[&str] = &["0", "1", "1", "x", "cos(pi*x)", "if(x < 0.57, 1, 0)", "exp(-300*(x - 0.6)^2)"];

/// For half of the problems.
#[rustfmt::skip]
const DIFFUSIONS: &[&str] = &[
    "eps*(1 + 10*x)", "eps*exp(-6*x)", "eps*(x + 1e-3)", "eps + x^2", "eps + (x - 0.5)^2",
    "if(x < 0.36, eps, 1)", "if(x < 0.7, eps, 50*eps)",
];

const DECADES: &[u32] = &[0, 1, 2, 3, 4, 5, 6, 8, 8, 10, 12, 16, 20, 30];

#[rustfmt::skip]
const CONDITIONS: &[&str] = &[
    "u = 0", "u = 0", "u = 1", "u = -1", "u = 2", "total_flux = -1", "total_flux = 0",
    "diffusive_flux = 0", "diffusive_flux = 0", "diffusive_flux = 'eps'",
    "diffusive_flux = '1 - u'", "diffusive_flux = 'sqrt(eps)*(1 - u)'", "diffusive_flux = '-eps*u'",
];

/// The second axis of a twin. It is periodic, or its sides are insulated.
#[derive(Clone, Copy)]
struct Across {
    height: f64,
    flow: &'static str,
    is_periodic: bool,
}

const fn insulated(height: f64, flow: &'static str) -> Across {
    Across { height, flow, is_periodic: false }
}

const fn periodic(height: f64, flow: &'static str) -> Across {
    Across { height, flow, is_periodic: true }
}

#[rustfmt::skip]
const ACROSS: &[Across] = &[
    insulated(1.0, "0"), insulated(1.0, "1"), insulated(1.0, "-1"), insulated(0.01, "1"), insulated(100.0, "1"),
    insulated(1.0, "sin(pi*y)"), insulated(1.0, "0.4 - y"), insulated(1.0, "y*(1 - y)"),
    periodic(1.0, "0"), periodic(1.0, "1"), periodic(0.01, "1"),
];

/// A problem is kept if the range of u is at least this share of its size, and that size is within this factor of 1.
/// Others ask for more bits than f64 has, and show little else.
const LEAST_RANGE: f64 = 1e-4;
const MOST_SIZE: f64 = 1e10;

/// The proof is asked for seven digits, and may take so many attempts. A limit in seconds would not repeat.
const PROOF: [(&str, &str); 3] = [("digits", "7"), ("max-steps", "3"), ("max-dofs", "5000")];
const DOUBT: f64 = 1e-6;

struct Line {
    z: &'static str,
    flow: &'static str,
    reaction: &'static str,
    source: &'static str,
    diffusion: &'static str,
    decades: u32,
    conditions: [&'static str; 2],
}

fn pick<T: Copy>(rng: &mut Rng, choices: &[T]) -> T {
    choices[rng.u32(..choices.len() as u32) as usize]
}

impl Line {
    fn draw(rng: &mut Rng) -> Self {
        Self {
            z: pick(rng, PLACES),
            flow: pick(rng, FLOWS),
            reaction: pick(rng, REACTIONS),
            source: pick(rng, SOURCES),
            diffusion: if rng.bool() { pick(rng, DIFFUSIONS) } else { "eps" },
            decades: pick(rng, DECADES),
            conditions: [pick(rng, CONDITIONS), pick(rng, CONDITIONS)],
        }
    }

    fn text(&self, across: Option<Across>) -> String {
        let Self { z, flow, reaction, source, diffusion, decades, conditions: [left, right] } = self;
        let (mut domain, mut beta, mut sides) = ("x = [0, 1]".to_owned(), format!("'{flow}'"), "");
        if let Some(Across { height, flow, is_periodic }) = across {
            domain += &format!("\ny = [0, {height}]");
            beta += &format!(", '{flow}'");
            if is_periodic {
                domain += "\nperiodic = ['y']";
            } else {
                sides = "[[boundary]]\nside = 'all'\ndiffusive_flux = 0\n";
            }
        }
        format!(
            "[let]\nz = {z}\n[domain]\n{domain}\n[equation]\neps = 1e-{decades}\ndiffusion = '{diffusion}'\nbeta = [{beta}]\n\
             reaction = '{reaction}'\nsource = '{source}'\n{sides}\
             [[boundary]]\nside = 'left'\n{left}\n[[boundary]]\nside = 'right'\n{right}\n"
        )
    }

    /// Evenly spaced points, and others in every decade of the layers at the ends and at z.
    fn places(&self) -> Vec<String> {
        let mut places: Vec<String> = (0..=20).map(|k| format!("{k}/20")).collect();
        places.extend([self.z, "0.37", "0.44"].map(str::to_owned));
        for start in ["0 +".to_owned(), "1 -".to_owned(), format!("{} +", self.z), format!("{} -", self.z)] {
            places.extend((2..=self.decades).map(|k| format!("{start} 1e-{k}")));
        }
        places
    }
}

/// The problem of a seed, unless it is ill-posed or out of the reach of f64.
pub fn generated(seed: u64, dimension: usize) -> Option<Case> {
    let rng = &mut Rng::with_seed(seed);
    let (line, across) = (Line::draw(rng), pick(rng, ACROSS));
    let (problem, mut places) = (Problem::parse("line", &line.text(None)).ok()?, line.places());
    let mut options = PROOF.to_vec();
    options.extend(places.iter().map(|at| ("at", at.as_str())));
    let reference = dpglab::reference(&problem, &Query::new(&problem, &options).ok()?).ok()?;
    let values: Vec<f64> =
        reference.points.iter().map(|point| Some(point.u.as_ref()?.low.to_f64())).collect::<Option<_>>()?;

    let (low, high) = values.iter().fold((f64::MAX, f64::MIN), |(low, high), &u| (low.min(u), high.max(u)));
    let (range, size) = (high - low, high.max(-low));
    if !reference.digits_met || range <= LEAST_RANGE * size || !(1.0 / MOST_SIZE..MOST_SIZE).contains(&size) {
        return None;
    }
    let across = (dimension == 2).then_some(across);
    if let Some(Across { height, .. }) = across {
        for place in &mut places {
            *place += &format!(",{}*{height}", pick(rng, &["0", "0.3", "0.77", "1"]));
        }
    }
    let (name, text) = (format!("seed {seed} in {dimension}D"), line.text(across));
    let problem = Problem::parse(&name, &text).unwrap();
    Some(Case {
        name,
        text,
        problem,
        range,
        doubt: DOUBT * size / range,
        points: places.into_iter().zip(values).collect(),
    })
}
