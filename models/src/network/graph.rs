//! Searches of a directed graph whose vertices are the stations, by their indices.
//!
//! None of them recurses, so a network of any size fits the stack.

use alloc::{vec, vec::Vec};

/// For each station, the stations that its edges lead to.
pub(super) type Edges = [Vec<usize>];

/// Returns the graph with each of `edges` reversed.
pub(super) fn reversed(edges: &Edges) -> Vec<Vec<usize>> {
    let mut reversed = vec![Vec::new(); edges.len()];
    for (from, successors) in edges.iter().enumerate() {
        for &to in successors {
            reversed[to].push(from);
        }
    }
    reversed
}

/// The stations that a search has reached, including those that it started from.
pub(super) struct Reached {
    /// The stations in breadth-first order, so the nearest come first.
    pub(super) order: Vec<usize>,
    /// For each station, whether it was reached.
    pub(super) flags: Vec<bool>,
}

impl Reached {
    fn insert(&mut self, station: usize) {
        if !self.flags[station] {
            self.flags[station] = true;
            self.order.push(station);
        }
    }
}

/// Searches breadth first from `starts`. Follows the `edges` out of a station only if
/// `passes_through` is true for that station.
pub(super) fn search(
    edges: &Edges,
    starts: impl Iterator<Item = usize>,
    passes_through: impl Fn(usize) -> bool,
) -> Reached {
    let mut reached = Reached { order: Vec::new(), flags: vec![false; edges.len()] };
    for station in starts {
        reached.insert(station);
    }
    let mut visited = 0;
    while let Some(&station) = reached.order.get(visited) {
        if passes_through(station) {
            for &next in &edges[station] {
                reached.insert(next);
            }
        }
        visited += 1;
    }
    reached
}

/// Returns for each station whether it is one of `starts`, or can be reached from one.
pub(super) fn reachable(edges: &Edges, starts: impl Iterator<Item = usize>) -> Vec<bool> {
    search(edges, starts, |_| true).flags
}

/// Returns for each station whether it can be reached from one of `starts` by at least one edge.
pub(super) fn downstream(edges: &Edges, starts: impl Iterator<Item = usize>) -> Vec<bool> {
    reachable(edges, starts.flat_map(|start| &edges[start]).copied())
}

/// Returns the connected components of a graph that has each edge in both directions. Each is in ascending
/// order, and they are in the order of their first stations.
pub(super) fn components(edges: &Edges) -> Vec<Vec<usize>> {
    let mut reached = Reached { order: Vec::new(), flags: vec![false; edges.len()] };
    let mut components = Vec::new();
    for start in 0..edges.len() {
        reached.insert(start);
        let mut visited = 0;
        while let Some(&station) = reached.order.get(visited) {
            edges[station].iter().for_each(|next| reached.insert(*next));
            visited += 1;
        }
        if visited > 0 {
            reached.order.sort_unstable();
            components.push(core::mem::take(&mut reached.order));
        }
    }
    components
}

/// Returns the stations that lie on a cycle or downstream of one, in ascending order.
///
/// They are those that a topological sort leaves over. It repeatedly removes a station that no
/// remaining edge leads to.
pub(super) fn on_or_after_cycles(edges: &Edges) -> Vec<usize> {
    let mut in_degrees = vec![0; edges.len()];
    for &to in edges.iter().flatten() {
        in_degrees[to] += 1;
    }
    let stations = || 0..edges.len();
    let mut removable: Vec<usize> = stations().filter(|index| in_degrees[*index] == 0).collect();
    while let Some(station) = removable.pop() {
        for &to in &edges[station] {
            in_degrees[to] -= 1;
            if in_degrees[to] == 0 {
                removable.push(to);
            }
        }
    }
    stations().filter(|index| in_degrees[*index] > 0).collect()
}

/// Returns a station on a cycle whose stations all satisfy `is_included`, if there is such a cycle.
///
/// A depth-first search has found a cycle when an edge leads back to a station on its current path.
pub(super) fn find_cycle(edges: &Edges, is_included: impl Fn(usize) -> bool) -> Option<usize> {
    #[derive(Clone, Copy, PartialEq)]
    enum State {
        Unvisited,
        OnPath,
        /// The station is excluded, or is known to lie on no such cycle.
        Done,
    }
    let initial = |station| if is_included(station) { State::Unvisited } else { State::Done };
    let mut states: Vec<State> = (0..edges.len()).map(initial).collect();
    for start in 0..edges.len() {
        if states[start] != State::Unvisited {
            continue;
        }
        // Each station on the path has an iterator over the edges that it has not yet tried.
        let mut path = vec![(start, edges[start].iter())];
        while let Some((station, untried)) = path.last_mut() {
            states[*station] = State::OnPath;
            match untried.find(|next| states[**next] != State::Done) {
                Some(&next) if states[next] == State::OnPath => return Some(next),
                Some(&next) => path.push((next, edges[next].iter())),
                None => {
                    states[*station] = State::Done;
                    path.pop();
                }
            }
        }
    }
    None
}
