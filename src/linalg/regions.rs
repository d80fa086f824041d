//! A multifrontal solve in little memory. The tree is cut into regions, whose contributions and factors are not kept.
//! Each region is made and factored twice, which must give the same: once for what it leaves to the rest of the tree,
//! and once for its own unknowns.

use std::sync::{Mutex, PoisonError};

use super::contribution::Contribution;
use super::frontal::{Factor, Fronts, Subtree};
use super::matrix::BadPivot;
use super::scalar::Scalar;
use crate::real::{join, parallel_map};

/// A region has at most one over this of the elements. In 2D the regions then have about two thirds of the factor, and
/// an eighth of its operations.
const REGIONS: usize = 64;

/// Elements that make their contributions when they are asked.
pub trait Elements<T>: Sync {
    /// What an element needs to finish, beside its contribution.
    type Kept: Send;
    type Finished: Send;
    type Error: Send;

    fn contribution(&self, element: usize) -> Result<(Contribution<T>, Self::Kept), Self::Error>;

    /// `x` has the solution for the unknowns of the contribution.
    fn finish(&self, element: usize, part: &Contribution<T>, kept: &Self::Kept, x: &[T]) -> Self::Finished;

    fn error(&self, pivot: BadPivot) -> Self::Error;
}

pub struct Solved<T, F> {
    pub x: Vec<T>,
    /// In the order of the elements.
    pub finished: Vec<F>,
}

/// The elements of a region in the order of the tree, and the region's factor.
struct Region<T, K> {
    parts: Vec<Contribution<T>>,
    kept: Vec<K>,
    subtree: Subtree<T>,
}

impl<T: Scalar> Fronts<'_, T> {
    pub fn solve_by_regions<E: Elements<T>>(&self, elements: &E) -> Result<Solved<T, E::Finished>, E::Error> {
        let mut x = vec![T::zero(); self.count()];
        self.above_regions(self.tree.root(), elements)?.factor.finish(&mut x);

        let (nodes, x) = (self.tree.subtrees_of_at_most(self.region_size()), Mutex::new(x));
        let regions = parallel_map(nodes.len(), |k| self.finish_region(nodes[k], elements, &x));
        let mut finished = Vec::new();
        for (&node, region) in nodes.iter().zip(regions) {
            finished.extend(self.tree.elements(node).iter().zip(region?));
        }
        finished.sort_by_key(|&(element, _)| element);
        Ok(Solved {
            x: x.into_inner().unwrap_or_else(PoisonError::into_inner),
            finished: finished.into_iter().map(|(_, finished)| finished).collect(),
        })
    }

    fn region_size(&self) -> usize {
        self.tree.elements(self.tree.root()).len() / REGIONS
    }

    fn region<E: Elements<T>>(&self, node: usize, elements: &E) -> Result<Region<T, E::Kept>, E::Error> {
        let members = self.tree.elements(node);
        let made = parallel_map(members.len(), |k| elements.contribution(members[k]));
        let (parts, kept): (Vec<Contribution<T>>, _) = made.into_iter().collect::<Result<_, _>>()?;
        let subtree = self.factor(node, &Vec::from_iter(&parts)).map_err(|pivot| elements.error(pivot))?;
        Ok(Region { parts, kept, subtree })
    }

    /// A subtree without the factors of its regions.
    fn above_regions<E: Elements<T>>(&self, node: usize, elements: &E) -> Result<Subtree<T>, E::Error> {
        let Some([left, right]) = self.tree.children_if_over(node, self.region_size()) else {
            return Ok(Subtree { factor: Factor::empty(), rest: self.region(node, elements)?.subtree.rest });
        };
        let (first, second) =
            join(|| self.above_regions(left, elements), || self.above_regions(right, elements));
        self.parent(node, [first?, second?]).map_err(|pivot| elements.error(pivot))
    }

    /// x has the unknowns above the region, and gets those within it.
    fn finish_region<E: Elements<T>>(
        &self,
        node: usize,
        elements: &E,
        x: &Mutex<Vec<T>>,
    ) -> Result<Vec<E::Finished>, E::Error> {
        let Region { parts, kept, subtree } = self.region(node, elements)?;
        let mut x = x.lock().unwrap_or_else(PoisonError::into_inner);
        subtree.factor.finish(&mut x);
        let values: Vec<Vec<T>> = parts.iter().map(|part| part.gather(&x)).collect();
        drop(x);

        let finish =
            |(k, &element): (usize, &usize)| elements.finish(element, &parts[k], &kept[k], &values[k]);
        Ok(self.tree.elements(node).iter().enumerate().map(finish).collect())
    }
}
