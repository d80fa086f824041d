//! From the conditions and the crossings of all panels to the solution at their ends.

use super::relation::{Crossing, Pair, Relation, Trouble};
use crate::ball::{Interval, Magnitude};
use crate::basis::End;

/// A periodic domain is cut open with Robin conditions of this many times its impedance. Any number will do but for a
/// few at which the open problem is singular, and those are likelier to be round.
const CUT_FACTOR: f64 = 0.739;

/// The solution where two panels meet, or at an end.
#[derive(Clone)]
pub struct Node {
    pub y: Pair,
    /// |u| there for a unit point source there.
    pub response: Magnitude,
}

/// Carries the left condition to the right and the right one to the left. At each node the two fix the solution.
pub fn join(
    crossings: &[Crossing],
    conditions: [&Relation; 2],
    with_source: bool,
) -> Result<Vec<Node>, Trouble> {
    let sweep = |from: End| {
        let mut relations = vec![conditions[from].clone()];
        for k in 0..crossings.len() {
            let crossing = &crossings[if from == End::Low { k } else { crossings.len() - 1 - k }];
            let Some(next) = relations[k].carried(crossing, from, with_source) else { break };
            relations.push(next);
        }
        relations
    };
    let (from_left, from_right) = crate::real::join(|| sweep(End::Low), || sweep(End::High));
    let (mut nodes, mut is_too_wide) = (Vec::new(), false);
    for k in 0..=crossings.len() {
        let both = from_left.get(k).zip(from_right.get(crossings.len() - k)).ok_or(Trouble::TooWide);
        match both.and_then(|(left, right)| Ok(Node { y: left.meet(right)?, response: left.response(right) }))
        {
            Ok(node) => nodes.push(node),
            Err(Trouble::TooWide) => is_too_wide = true,
            Err(trouble) => return Err(trouble),
        }
    }
    if is_too_wide { Err(Trouble::TooWide) } else { Ok(nodes) }
}

/// Cuts the ring open, with the conditions Z u - σ = g₀ on the left and Z u + σ = g₁ on the right. The jump of y
/// across the cut is affine in g, and three solutions give the g for which it vanishes.
pub fn join_periodic(crossings: &[Crossing], impedance: &Interval) -> Result<Vec<Node>, Trouble> {
    let int = |n: i64| impedance.int(n);
    let z = Interval::new(impedance.bits(), &(impedance.middle() * CUT_FACTOR));
    let open = |[left, right]: Pair, with_source: bool| {
        let conditions =
            [Relation::new(&[z.clone(), int(-1)], &left), Relation::new(&[z.clone(), int(1)], &right)];
        join(crossings, conditions.each_ref(), with_source)
    };
    let jump = |nodes: Vec<Node>| [0, 1].map(|i| &nodes[crossings.len()].y[i] - &nodes[0].y[i]);
    let by_source = jump(open([int(0), int(0)], true)?);
    let by_left = jump(open([int(1), int(0)], false)?);
    let by_right = jump(open([int(0), int(1)], false)?);
    let [of_u, of_sigma] =
        [0, 1].map(|i| Relation::new(&[by_left[i].clone(), by_right[i].clone()], &-&by_source[i]));
    open(of_u.meet(&of_sigma)?, true)
}

/// The solution that has a value of u at one node, where the conditions alone leave a solution free. There are none on a
/// ring. Each side of that node is a problem of its own, and they must agree on the flux.
pub fn join_at_level(
    crossings: &[Crossing],
    conditions: &[Relation],
    pin: usize,
    level: &Interval,
) -> Result<Vec<Node>, Trouble> {
    let (given, (before, after)) =
        (Relation::new(&[level.int(1), level.int(0)], level), crossings.split_at(pin));
    let (mut up_to, mut from) = match conditions {
        [left, right] => (join(before, [left, &given], true)?, join(after, [&given, right], true)?),
        _ => {
            let around = join(&[after, before].concat(), [&given, &given], true)?;
            (around[after.len()..].to_vec(), around[..=after.len()].to_vec())
        }
    };
    let (arriving, leaving) = (&up_to[pin].y[1], &from[0].y[1]);
    if (arriving - leaving).excludes_zero() {
        return Err(Trouble::Unbalanced);
    }
    from[0].y[1] = arriving.hull(leaving);
    up_to.pop();
    up_to.append(&mut from);
    Ok(up_to)
}
