//! A multifrontal solve in little memory. The tree is cut into regions, whose contributions and factors are not kept.
//! Each region is made and factored twice, which must give the same: once for what it leaves to the rest of the tree,
//! and once for its own unknowns.

use super::contribution::Contribution;
use super::frontal::{Factor, Fronts, SEQUENTIAL, Subtree};
use super::matrix::BadPivot;
use super::scalar::Scalar;
use crate::real::{join, parallel_map};

/// A region has at most one over this of the elements. In 2D the part of the factor above the regions is then about as
/// large as all that one region needs while it is solved.
const REGIONS: usize = 16;

/// Elements that make their contributions when they are asked.
pub trait Elements<T>: Sync {
    /// What an element needs to finish, beside its contribution.
    type Kept: Send + Sync;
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

impl<T: Scalar> Fronts<'_, T> {
    pub fn solve_by_regions<E: Elements<T>>(&self, elements: &E) -> Result<Solved<T, E::Finished>, E::Error> {
        let mut x = vec![T::zero(); self.count()];
        self.above_regions(self.tree.root(), elements)?.factor.finish(&mut x);

        // One region at a time, so that more threads take no more memory.
        let mut finished = Vec::new();
        for node in self.tree.subtrees_of_at_most(self.region_size()) {
            finished.extend(self.tree.elements(node).iter().zip(self.finish_region(node, elements, &mut x)?));
        }
        finished.sort_by_key(|&(element, _)| element);
        Ok(Solved { x, finished: finished.into_iter().map(|(_, finished)| finished).collect() })
    }

    fn region_size(&self) -> usize {
        self.tree.elements(self.tree.root()).len() / REGIONS
    }

    /// A subtree without the factors of its regions.
    fn above_regions<E: Elements<T>>(&self, node: usize, elements: &E) -> Result<Subtree<T>, E::Error> {
        let members = self.tree.elements(node);
        let subtree = match self.tree.children_if_over(node, SEQUENTIAL.min(self.region_size())) {
            Some([left, right]) => {
                let (first, second) =
                    join(|| self.above_regions(left, elements), || self.above_regions(right, elements));
                self.parent(node, [first?, second?], self.tree.root())
            }
            None => {
                let part = |&element: &usize| Ok(elements.contribution(element)?.0);
                let parts = members.iter().map(part).collect::<Result<Vec<Contribution<T>>, _>>()?;
                self.factor(node, &Vec::from_iter(&parts), self.tree.root())
            }
        };
        let mut subtree = subtree.map_err(|pivot| elements.error(pivot))?;
        if self.tree.children_if_over(node, self.region_size()).is_none() {
            subtree.factor = Factor::empty();
        }
        Ok(subtree)
    }

    /// x has the unknowns above the region, and gets those within it.
    fn finish_region<E: Elements<T>>(
        &self,
        node: usize,
        elements: &E,
        x: &mut [T],
    ) -> Result<Vec<E::Finished>, E::Error> {
        let members = self.tree.elements(node);
        let made = parallel_map(members.len(), |k| elements.contribution(members[k]));
        let (parts, kept): (Vec<Contribution<T>>, Vec<E::Kept>) =
            made.into_iter().collect::<Result<_, _>>()?;
        let subtree =
            self.factor(node, &Vec::from_iter(&parts), node).map_err(|pivot| elements.error(pivot))?;
        subtree.factor.finish(x);
        Ok(parallel_map(members.len(), |k| {
            elements.finish(members[k], &parts[k], &kept[k], &parts[k].gather(x))
        }))
    }
}
