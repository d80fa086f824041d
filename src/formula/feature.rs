//! The places at which a formula can do something sudden.

use foldhash::HashSet;

use super::step::Step;
use super::tree::{Kind, Operator};
use crate::real::{Bessel, Function, Mpfr};

/// A place to watch: the zeros of a step, or of the difference of two.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Feature {
    pub step: usize,
    pub minus: Option<usize>,
    pub kind: FeatureKind,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum FeatureKind {
    /// Things happen where the argument is of order one, and die away exponentially from there.
    Transition,
    /// The same, but they die away like a power.
    SlowTransition,
    /// Things happen on every scale down to zero.
    Pole,
    Jump,
    /// The step is a table. What is watched is its argument, less the nearest knot.
    Knot,
}

impl Feature {
    pub fn is_jump(&self) -> bool {
        matches!(self.kind, FeatureKind::Jump | FeatureKind::Knot)
    }

    /// For each step, whether any of the features depends on it.
    pub fn watched(features: &[Self], steps: &[Step]) -> Vec<bool> {
        let mut is_watched = vec![false; steps.len()];
        for step in features.iter().flat_map(|feature| [Some(feature.step), feature.minus]).flatten() {
            is_watched[step] = true;
        }
        for (i, step) in steps.iter().enumerate().rev() {
            for &earlier in step.used_operands() {
                is_watched[earlier] |= is_watched[i];
            }
        }
        is_watched
    }

    pub fn of(steps: &[Step], constants: &[Mpfr]) -> Vec<Self> {
        use Function::*;
        let (mut features, mut exponential) = (Vec::new(), Vec::<bool>::new());
        for step in steps {
            let operand = |i: usize| step.operands[i];
            let varies = |i: usize| steps[operand(i)].axes != 0;
            let grows = match step.kind {
                Kind::Call(Exp | Expm1 | Sinh | Cosh | Erfc | Sech | Ai | AiPrime) => varies(0),
                Kind::Binary(Operator::Power) => varies(1),
                _ => false,
            };
            exponential.push(
                grows
                    || !matches!(step.kind, Kind::Variable(_))
                        && step.axes != 0
                        && step.operands.iter().any(|&i| exponential.get(i) == Some(&true)),
            );
            let (i, minus, kind) = match step.kind {
                _ if step.axes == 0 => continue,
                Kind::Call(Exp | Expm1 | Sinh | Cosh | Tanh | Erf | Erfc | Sech | Ai | AiPrime) => {
                    (0, None, FeatureKind::Transition)
                }
                Kind::Call(Atan | Asinh | Erfcx | Log1p) => (0, None, FeatureKind::SlowTransition),
                Kind::Call(Log | Log10 | Sqrt | Coth) | Kind::Bessel(Bessel::Y, _) => {
                    (0, None, FeatureKind::Pole)
                }
                Kind::Call(Abs) | Kind::Binary(Operator::Atan2) => (0, None, FeatureKind::Jump),
                Kind::Table(_) => {
                    features.push(Self { step: exponential.len() - 1, minus: None, kind: FeatureKind::Knot });
                    continue;
                }
                Kind::Binary(Operator::Divide) => (1, None, FeatureKind::Pole),
                Kind::Binary(Operator::Power) if varies(1) => (1, None, FeatureKind::Transition),
                Kind::Binary(Operator::Power) => match &constants[operand(1)].0 {
                    n if n.is_integer() && *n >= 0 => continue,
                    _ => (0, None, FeatureKind::Pole),
                },
                Kind::Binary(operator)
                    if operator.compares() || matches!(operator, Operator::Min | Operator::Max) =>
                {
                    (0, Some(operand(1)), FeatureKind::Jump)
                }
                _ => continue,
            };
            // An exponential changes by a large factor on any panel; its own argument is watched instead.
            if (varies(i) || minus.is_some()) && !(kind == FeatureKind::Pole && exponential[operand(i)]) {
                features.push(Self { step: operand(i), minus, kind });
            }
        }
        // A derivative divides by one denominator many times.
        let mut seen = HashSet::default();
        features.retain(|&feature| seen.insert(feature));
        features
    }
}
