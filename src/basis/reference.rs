//! Tables and integrals of shape functions on the reference cells, each rounded once and kept.
//!
//! A space is a tensor product of one or two factors: a line, two lines, or a triangle. Its functions
//! and quadrature points are numbered with the first factor running fastest.

use std::hash::Hash;

use num_traits::Zero;

use super::cell::{Half, Portion};
use super::family::{Basis, Family};
use super::rule::{Cuts, Domain, Node, Rule};
use super::triangle;
use crate::budget::checkpoint;
use crate::linalg::{Matrix, Scalar, Target};
use crate::memo::Lasting;
use crate::real::{Analytic, Mpfr, Real, dot, with_bits, with_stream};

/// The shape functions of one factor of a space.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Shapes {
    Line {
        family: Family,
        derivative: bool,
    },
    Triangle {
        half: Half,
        degree: usize,
        derivative: Option<usize>,
    },
    /// Functions of the place along a portion of a side.
    Trace(Family),
}

impl Shapes {
    pub fn count(&self) -> usize {
        match self {
            Self::Line { family, .. } | Self::Trace(family) => family.count(),
            Self::Triangle { degree, .. } => triangle::count(*degree),
        }
    }

    /// The dimension of a tensor product.
    pub fn dimension(space: &[Self]) -> usize {
        space.iter().map(Self::count).product()
    }

    /// The partial derivatives of a space's functions along an axis.
    pub fn differentiated(space: &[Self], axis: usize) -> Vec<Self> {
        let factor = |(i, shapes): (usize, &Self)| match shapes.clone() {
            Self::Line { family, .. } => Self::Line { family, derivative: i == axis },
            Self::Triangle { half, degree, .. } => Self::Triangle { half, degree, derivative: Some(axis) },
            trace => trace,
        };
        space.iter().enumerate().map(factor).collect()
    }

    /// The values of a space's functions at one point, at the current precision.
    pub fn at(space: &[Self], point: &[Mpfr; 2]) -> Vec<Mpfr> {
        space.iter().enumerate().fold(vec![Mpfr::int(1)], |product, (i, shapes)| {
            let node = Node {
                at: [point[i].clone(), point[1].clone()],
                along: point[i].clone(),
                weight: Mpfr::int(1),
            };
            shapes
                .tabulate(&[node])
                .entries()
                .iter()
                .flat_map(|b| product.iter().map(move |a| a * b))
                .collect()
        })
    }

    fn tabulate(&self, nodes: &[Node]) -> Matrix<Mpfr> {
        match self {
            Self::Line { family, derivative } => {
                family.tabulate(*derivative, &nodes.iter().map(|node| &node.at[0]).collect::<Vec<_>>())
            }
            Self::Trace(family) => {
                family.tabulate(false, &nodes.iter().map(|node| &node.along).collect::<Vec<_>>())
            }
            Self::Triangle { half, degree, derivative } => Matrix::from_rows(
                nodes.iter().map(|node| triangle::evaluate(*half, *degree, *derivative, &node.at)).collect(),
            ),
        }
    }
}

type Pair = (Shapes, Shapes, Rule);

pub struct Reference<T> {
    /// The precision in which everything is computed before it is rounded to `T`.
    bits: u32,
    nodes: Lasting<Rule, Vec<Node>>,
    exact: Lasting<(Shapes, Rule), Matrix<Mpfr>>,
    tables: Lasting<(Shapes, Rule, bool), Matrix<T>>,
    means: Lasting<Pair, Matrix<T>>,
    products: Lasting<Pair, Matrix<T>>,
}

impl<T: Scalar> Reference<T> {
    pub fn new(bits: u32) -> Self {
        let (nodes, exact, tables, means, products) = Default::default();
        Self { bits, nodes, exact, tables, means, products }
    }

    pub fn bits(&self) -> u32 {
        self.bits
    }

    /// The reference coordinates of the nodes of a tensor rule.
    pub fn points(&self, rules: &[Rule]) -> Matrix<[Mpfr; 2]> {
        let (first, second) = (self.nodes(&rules[0]), rules.get(1).map(|rule| self.nodes(rule)));
        let point = |i: usize, j: usize| match second {
            Some(second) => [first[i].at[0].clone(), second[j].at[0].clone()],
            None => first[i].at.clone(),
        };
        Matrix::from_fn(first.len(), second.map_or(1, <[Node]>::len), point)
    }

    fn nodes(&self, rule: &Rule) -> &[Node] {
        self.nodes.get(rule, || with_bits(self.bits, || rule.nodes()))
    }

    /// The functions at the nodes, one to a column, and times the weights if asked.
    fn exact(&self, shapes: &Shapes, rule: &Rule, weighted: bool) -> Matrix<Mpfr> {
        let nodes = self.nodes(rule);
        with_bits(self.bits, || {
            let table = self.exact.get(&(shapes.clone(), rule.clone()), || shapes.tabulate(nodes));
            let entry = |q: usize, j: usize| {
                if weighted { &table[(q, j)] * &nodes[q].weight } else { table[(q, j)].clone() }
            };
            Matrix::from_fn(table.rows(), table.cols(), entry)
        })
    }

    fn table(&self, shapes: &Shapes, rule: &Rule, weighted: bool) -> &Matrix<T> {
        let key = (shapes.clone(), rule.clone(), weighted);
        self.tables.get(&key, || rounded(&key, &self.exact(shapes, rule, weighted)))
    }

    /// The means of aᵢ bⱼ. One that vanishes is an exact zero, as orthogonality and III (3.52) want it.
    fn means(&self, pair: &Pair) -> &Matrix<T> {
        self.means.get(pair, || {
            let (a, b) = (self.exact(&pair.0, &pair.2, true), self.exact(&pair.1, &pair.2, false));
            let mean = |i: usize, j: usize| {
                checkpoint();
                let mean = dot(a.col(i), b.col(j));
                let terms =
                    a.col(i).iter().zip(b.col(j)).filter_map(|(a, b)| Some(a.exponent()? + b.exponent()?));
                let noise = terms.max().map(|largest| largest - i64::from(self.bits) + 20);
                if mean.exponent() < noise { Mpfr::zero() } else { mean }
            };
            rounded(pair, &with_bits(self.bits, || Matrix::from_fn(a.cols(), b.cols(), mean)))
        })
    }

    /// The weighted products aᵢ bⱼ at the nodes, one to a column, with i running fastest.
    fn products(&self, pair: &Pair) -> &Matrix<T> {
        self.products.get(pair, || {
            let (a, b) = (self.exact(&pair.0, &pair.2, true), self.exact(&pair.1, &pair.2, false));
            let product = |q: usize, k: usize| &a[(q, k % a.cols())] * &b[(q, k / a.cols())];
            rounded(pair, &with_bits(self.bits, || Matrix::from_fn(a.rows(), a.cols() * b.cols(), product)))
        })
    }

    /// Adds `factor` times the means of c aᵢ bⱼ to a block of a matrix.
    /// The coefficient c is given at the nodes, or is 1.
    pub fn add_means(
        &self,
        Target { matrix: target, corner, is_lower }: Target<'_, T>,
        factor: &T,
        coefficient: Option<&Matrix<T>>,
        [a, b]: [&[Shapes]; 2],
        rules: &[Rule],
    ) {
        let pair = |i: usize| (a[i].clone(), b[i].clone(), rules[i].clone());
        let (rows, cols) = (a[0].count(), b[0].count());
        let outer = if rules.len() == 2 { (a[1].count(), b[1].count()) } else { (1, 1) };
        let block = |k: usize| (corner.0 + rows * (k % outer.0), corner.1 + cols * (k / outer.0));
        let Some(coefficient) = coefficient else {
            let inner = self.means(&pair(0));
            if rules.len() == 1 {
                return target.add_block(corner, factor, rows, inner.entries());
            }
            for (k, entry) in self.means(&pair(1)).entries().iter().enumerate().filter(|(_, x)| !x.is_zero())
            {
                target.add_block(block(k), &(factor.clone() * entry), rows, inner.entries());
            }
            return;
        };
        // Sum factorisation: one direction at a time.
        let mut means = self.products(&pair(0)).transposed_times(coefficient);
        let is_wanted = |&k: &usize| !is_lower || block(k).0 + rows > block(k).1;
        let wanted: Vec<usize> = (0..outer.0 * outer.1).filter(is_wanted).collect();
        if rules.len() == 2 {
            let second = self.products(&pair(1));
            means = means.times(&Matrix::of_columns(second.rows(), wanted.iter().map(|&k| second.col(k))));
        }
        for (j, &k) in wanted.iter().enumerate() {
            target.add_block(block(k), factor, rows, means.col(j));
        }
    }

    /// The values at the nodes of the function with these coefficients.
    pub fn values(&self, space: &[Shapes], rules: &[Rule], coefficients: Vec<T>) -> Matrix<T> {
        let first = self.table(&space[0], &rules[0], false);
        match space.get(1) {
            None => Matrix::vector(first.apply(&coefficients)),
            Some(second) => first
                .times(&Matrix::from_entries(first.cols(), second.count(), coefficients))
                .times(&self.table(second, &rules[1], false).transposed()),
        }
    }

    /// The means of f φᵢ, for an f given at the nodes.
    pub fn moments(&self, space: &[Shapes], rules: &[Rule], f: &Matrix<T>) -> Vec<T> {
        let partial = self.table(&space[0], &rules[0], true).transposed_times(f);
        match space.get(1) {
            None => partial.into_entries(),
            Some(second) => partial.times(self.table(second, &rules[1], true)).into_entries(),
        }
    }
}

impl Reference<Mpfr> {
    /// The Legendre coefficients of the Lobatto functions or of their derivatives, one function to a column.
    pub fn lobatto_in_legendre(&self, degree: usize, derivative: bool) -> Matrix<Mpfr> {
        let legendre = [Shapes::Line { family: Family::Orthonormal(degree), derivative: false }];
        let lobatto = [Shapes::Line { family: Family::Polynomial(Basis::Lobatto, degree), derivative }];
        let rule = Rule::gauss(Domain::Line(Portion::Whole), degree + 1, Cuts::default());
        let mut means = Matrix::zeros(degree + 1, degree + 1);
        self.add_means(Target::at(&mut means, (0, 0)), &Mpfr::int(1), None, [&legendre, &lobatto], &[rule]);
        means
    }
}

/// A table for a cache, where it has this key.
fn rounded<T: Real>(key: &impl Hash, table: &Matrix<Mpfr>) -> Matrix<T> {
    with_stream(key, || table.map(T::from_mpfr))
}
