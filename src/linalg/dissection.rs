//! Nested dissection: the order in which both sparse solvers eliminate their unknowns.

/// A binary tree over the elements. An unknown is eliminated at the lowest node that holds all the
/// elements it belongs to.
pub struct Dissection {
    /// The elements in the order of the leaves. Each node holds a range of them.
    order: Vec<usize>,
    /// Children come before their parent, and the root is last.
    pub(super) nodes: Vec<Node>,
}

pub(super) struct Node {
    range: std::ops::Range<usize>,
    pub children: Option<[usize; 2]>,
}

/// So few elements are not worth splitting.
const LEAF: usize = 2;

impl Dissection {
    /// `positions` orders the elements along each axis, and `neighbours` lists those adjacent to each.
    pub fn new(positions: &[[usize; 2]], dimension: usize, neighbours: &[Vec<usize>]) -> Self {
        let mut tree = Self { order: (0..positions.len()).collect(), nodes: Vec::new() };
        let mut cutter =
            Cutter { positions, dimension, neighbours, place: vec![usize::MAX; positions.len()] };
        tree.split(0..positions.len(), &mut cutter);
        tree
    }

    fn split(&mut self, range: std::ops::Range<usize>, cutter: &mut Cutter<'_>) -> usize {
        let children = (range.len() > LEAF).then(|| {
            let middle = range.start + cutter.cut(&mut self.order[range.clone()]);
            [self.split(range.start..middle, cutter), self.split(middle..range.end, cutter)]
        });
        self.nodes.push(Node { range, children });
        self.nodes.len() - 1
    }

    pub(super) fn root(&self) -> usize {
        self.nodes.len() - 1
    }

    /// The children of a node that has more than so many elements.
    pub(super) fn children_if_over(&self, node: usize, elements: usize) -> Option<[usize; 2]> {
        self.nodes[node].children.filter(|_| self.nodes[node].range.len() > elements)
    }

    /// The highest nodes that are leaves or have up to so many elements.
    pub(super) fn subtrees_of_at_most(&self, elements: usize) -> Vec<usize> {
        let (mut subtrees, mut pending) = (Vec::new(), vec![self.root()]);
        while let Some(node) = pending.pop() {
            match self.children_if_over(node, elements) {
                Some(children) => pending.extend(children),
                None => subtrees.push(node),
            }
        }
        subtrees
    }

    pub(super) fn elements(&self, node: usize) -> &[usize] {
        &self.order[self.nodes[node].range.clone()]
    }

    /// The node at which each of `count` unknowns is eliminated, given the unknowns of each element.
    pub(super) fn owners<'a>(&self, count: usize, unknowns: impl Fn(usize) -> &'a [usize]) -> Vec<usize> {
        let mut reach = vec![(usize::MAX, 0); count];
        for (place, &element) in self.order.iter().enumerate() {
            unknowns(element).iter().for_each(|&u| reach[u] = (reach[u].0.min(place), place));
        }
        let owner = |(first, last): (usize, usize)| {
            let holds =
                |node: &usize| self.nodes[*node].range.start <= first && last < self.nodes[*node].range.end;
            let mut node = self.root();
            while let Some(child) = self.nodes[node].children.and_then(|pair| pair.into_iter().find(holds)) {
                node = child;
            }
            node
        };
        reach.into_iter().map(owner).collect()
    }
}

struct Cutter<'a> {
    positions: &'a [[usize; 2]],
    dimension: usize,
    neighbours: &'a [Vec<usize>],
    /// Where each element stands in the set being cut; `usize::MAX` outside it.
    place: Vec<usize>,
}

impl Cutter<'_> {
    /// Sorts the elements along the axis with the best cut, and returns how many lie before that cut.
    fn cut(&mut self, elements: &mut [usize]) -> usize {
        let positions = self.positions;
        let sort = |elements: &mut [usize], axis: usize| {
            elements.sort_by_key(|&e| (positions[e][axis], positions[e][1 - axis]));
        };
        let mut best = (f64::INFINITY, 0, elements.len() / 2);
        for axis in 0..self.dimension {
            sort(elements, axis);
            let (cost, before) = self.cheapest(elements);
            if cost < best.0 {
                best = (cost, axis, before);
            }
        }
        sort(elements, best.1);
        best.2
    }

    /// The cut that separates the fewest neighbours for its balance. Each side keeps a fifth, which
    /// bounds the depth of the tree however graded the mesh is.
    fn cheapest(&mut self, elements: &[usize]) -> (f64, usize) {
        let n = elements.len();
        elements.iter().enumerate().for_each(|(place, &e)| self.place[e] = place);
        let (mut crossing, mut best) = (0_i64, (f64::INFINITY, n / 2));
        for (place, &e) in elements[..n - 1].iter().enumerate() {
            let inside =
                self.neighbours[e].iter().map(|&other| self.place[other]).filter(|&p| p != usize::MAX);
            crossing += inside.map(|other| if other > place { 1 } else { -1 }).sum::<i64>();
            let (before, after) = (place + 1, n - place - 1);
            let cost = crossing.max(1) as f64 / (before * after) as f64;
            if 5 * before.min(after) >= n && cost < best.0 {
                best = (cost, before);
            }
        }
        elements.iter().for_each(|&e| self.place[e] = usize::MAX);
        best
    }
}
