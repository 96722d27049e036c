//! Static partitioning: recursive bisection, each cut refined by Kernighan and Lin's method in
//! Fiduccia and Mattheyses' form. It takes time of the order of links × log(entities) × log(parts).

use std::collections::BinaryHeap;

use super::graph::{AdjacencyLists, Graph};

/// A pass gives up after this many moves in a row that have not led to a better cut.
const MAX_FRUITLESS_MOVES: usize = 256;

const MAX_PASSES: usize = 8;

/// Returns the worker of each entity. Parts differ in size by a few percent at most.
pub(super) fn divide(graph: &Graph, parts: usize) -> Vec<u32> {
    divide_lists(&graph.neighbours, graph.entities, parts as u32)
}

fn divide_lists(neighbours: &AdjacencyLists<u32>, entities: u32, parts: u32) -> Vec<u32> {
    if neighbours.is_empty() {
        let block = |entity: u32| u64::from(entity) * u64::from(parts) / u64::from(entities);
        return (0..entities).map(|entity| block(entity) as u32).collect();
    }
    let mut partitioner = Partitioner {
        neighbours,
        owners: vec![0; entities as usize],
        visited_in: vec![0; entities as usize],
        pass: 0,
    };
    partitioner.divide((0..entities).collect(), 0, parts);
    partitioner.owners
}

/// The two halves of a set of entities.
struct Bisection {
    low: Vec<u32>,
    high: Vec<u32>,
    cut_links: i64,
}

struct Partitioner<'g> {
    neighbours: &'g AdjacencyLists<u32>,
    /// While a set is being divided, its two sides have the first numbers of their parts.
    owners: Vec<u32>,
    /// For each entity, the last search or pass of refinement that has seen or moved it.
    visited_in: Vec<u32>,
    pass: u32,
}

impl Partitioner<'_> {
    /// Divides `members`, which all have the owner `first`, among `parts` from that one on.
    fn divide(&mut self, members: Vec<u32>, first: u32, parts: u32) {
        if parts < 2 || members.is_empty() {
            return;
        }
        let sides = [first, first + parts / 2];
        let size = (members.len() as u64 * u64::from(parts / 2)).div_ceil(parts.into()) as usize;
        // Entities are often numbered along the model's shape. If not, a breadth-first order from one end
        // finds that shape. The last entity of any such order is near an end.
        let from_anywhere = self.breadth_first(&members, members[0]);
        let from_end = self.breadth_first(&members, from_anywhere[members.len() - 1]);
        let by_number = self.bisect(&members, &members, sides, size);
        let by_shape = self.bisect(&members, &from_end, sides, size);
        let Bisection { low, high, .. } =
            if by_number.cut_links <= by_shape.cut_links { by_number } else { by_shape };
        self.assign(&low, sides[0]);
        self.assign(&high, sides[1]);
        self.divide(low, first, parts / 2);
        self.divide(high, sides[1], parts - parts / 2);
    }

    /// Puts the first `size` members of `order` on one of the `sides` and the rest on the other, and refines
    /// that cut.
    fn bisect(
        &mut self,
        members: &[u32],
        order: &[u32],
        sides: [u32; 2],
        size: usize,
    ) -> Bisection {
        self.assign(&order[..size], sides[0]);
        self.assign(&order[size..], sides[1]);
        for _ in 0..MAX_PASSES {
            if !self.improve(members, sides, size) {
                break;
            }
        }
        let (low, high): (Vec<u32>, Vec<u32>) =
            members.iter().partition(|entity| self.owners[**entity as usize] == sides[0]);
        let cut_links = low.iter().map(|entity| self.links_to(*entity, sides[1])).sum();
        Bisection { low, high, cut_links }
    }

    fn assign(&mut self, entities: &[u32], owner: u32) {
        for entity in entities {
            self.owners[*entity as usize] = owner;
        }
    }

    /// Marks `entity` as visited in this pass, and returns whether it was not yet.
    fn visit(&mut self, entity: u32) -> bool {
        std::mem::replace(&mut self.visited_in[entity as usize], self.pass) != self.pass
    }

    /// Returns `members` in breadth-first order from `start`.
    fn breadth_first(&mut self, members: &[u32], start: u32) -> Vec<u32> {
        self.pass += 1;
        let owner = self.owners[start as usize];
        let mut order = Vec::new();
        let mut expanded = 0;
        // The further roots reach members that are not connected to `start`.
        for &root in [start].iter().chain(members) {
            if self.visit(root) {
                order.push(root);
            }
            while let Some(&entity) = order.get(expanded) {
                for &neighbour in self.neighbours.of(entity) {
                    if self.owners[neighbour as usize] == owner && self.visit(neighbour) {
                        order.push(neighbour);
                    }
                }
                expanded += 1;
            }
        }
        order
    }

    /// Returns the number of links between `entity` and those on `side`.
    fn links_to(&self, entity: u32, side: u32) -> i64 {
        self.neighbours
            .of(entity)
            .iter()
            .filter(|neighbour| self.owners[**neighbour as usize] == side)
            .count() as i64
    }

    /// Makes one pass of refinement, and returns whether it has made the cut smaller.
    ///
    /// An entity's *gain* is the number of links by which moving it would shrink the cut. The pass moves the
    /// entities with the highest gains, each once and even at a loss. It then undoes the moves after the
    /// smallest cut whose first side has about `size` members.
    fn improve(&mut self, members: &[u32], sides: [u32; 2], size: usize) -> bool {
        self.pass += 1;
        let side_of =
            |owners: &[u32], entity: u32| sides.iter().position(|s| *s == owners[entity as usize]);
        let index = |entity: u32| members.partition_point(|member| *member < entity);
        let mut heaps = [BinaryHeap::new(), BinaryHeap::new()];
        let mut gains = Vec::with_capacity(members.len());
        // This is how many more members the first side has than it should.
        let mut excess = -(size as i64);
        for &entity in members {
            let side = usize::from(self.owners[entity as usize] == sides[1]);
            let across = self.links_to(entity, sides[1 - side]);
            let gain = across - self.links_to(entity, sides[side]);
            gains.push(gain);
            // At first, only entities on the boundary are candidates.
            if across > 0 {
                heaps[side].push((gain, entity));
            }
            excess += 1 - side as i64;
        }

        let slack = members.len() as i64 / 200;
        let mut moves = Vec::new();
        let mut gained = 0;
        let mut best_gain = 0;
        let mut best_moves = 0;
        while moves.len() < best_moves + MAX_FRUITLESS_MOVES {
            // An entity is pushed again whenever its gain changes, so older entries are dropped here.
            for heap in &mut heaps {
                let is_stale = |(gain, entity): &(i64, u32)| {
                    self.visited_in[*entity as usize] == self.pass || *gain != gains[index(*entity)]
                };
                while heap.peek().is_some_and(is_stale) {
                    heap.pop();
                }
            }
            let by_gain = heaps[1].peek() > heaps[0].peek();
            let side = usize::from(if excess.abs() > slack { excess < 0 } else { by_gain });
            let Some((gain, entity)) = heaps[side].pop() else { break };
            self.visit(entity);
            self.owners[entity as usize] = sides[1 - side];
            moves.push((entity, side));
            gained += gain;
            excess += if side == 0 { -1 } else { 1 };
            for &neighbour in self.neighbours.of(entity) {
                if let Some(theirs) = side_of(&self.owners, neighbour) {
                    let gain = &mut gains[index(neighbour)];
                    *gain += if theirs == side { 2 } else { -2 };
                    heaps[theirs].push((*gain, neighbour));
                }
            }
            if gained > best_gain && excess.abs() <= slack {
                best_gain = gained;
                best_moves = moves.len();
            }
        }
        for (entity, side) in &moves[best_moves..] {
            self.owners[*entity as usize] = sides[*side];
        }
        best_gain > 0
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Returns the size of the cut and of the largest part, with the entities numbered at random.
    fn quality(entities: u32, edges: &[(u32, u32)], parts: u32) -> (usize, usize) {
        let number = |entity: u32| (u64::from(entity) * 7919 % u64::from(entities)) as u32;
        let both = |(a, b): &(u32, u32)| [(number(*a), number(*b)), (number(*b), number(*a))];
        let mut items: Vec<_> = edges.iter().flat_map(both).collect();
        items.sort_unstable();
        let owners = divide_lists(&AdjacencyLists::new(entities, items), entities, parts);
        let owner = |entity: &u32| owners[number(*entity) as usize];
        let size = |part: u32| owners.iter().filter(|owner| **owner == part).count();
        assert_eq!((0..parts).map(size).sum::<usize>(), entities as usize);
        (
            edges.iter().filter(|(a, b)| owner(a) != owner(b)).count(),
            (0..parts).map(size).max().unwrap(),
        )
    }

    #[test]
    fn cuts_are_near_the_best_and_parts_are_even() {
        let ring: Vec<_> = (0..3000).map(|at| (at, (at + 1) % 3000)).collect();
        for parts in [2, 3, 7] {
            let (cut, largest) = quality(3000, &ring, parts);
            assert!(cut == parts as usize && largest <= 3090 / parts as usize, "{cut}, {largest}");
        }

        // The best cut of this grid into 16 is 600. A sweep's diagonals alone would give over 900.
        let cells = (0..100).flat_map(|row| (0..99).map(move |step| (row, step)));
        let edges =
            |(a, b): (u32, u32)| [(100 * a + b, 100 * a + b + 1), (100 * b + a, 100 * b + a + 100)];
        let (cut, largest) = quality(10_000, &cells.flat_map(edges).collect::<Vec<_>>(), 16);
        assert!(cut <= 850 && largest <= 660, "{cut}, {largest}");

        // Two cliques with three links between them, which a sweep runs across.
        let cliques =
            (0..40).flat_map(|a| (0..a).map(move |b| (a, b))).filter(|(a, b)| a / 20 == b / 20);
        let edges: Vec<_> = cliques.chain([(0, 20), (5, 25), (19, 39)]).collect();
        assert_eq!(quality(40, &edges, 2), (3, 20));
        assert_eq!(quality(3, &[(0, 1), (1, 2)], 8), (2, 1));
    }
}
