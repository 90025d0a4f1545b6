//! Solves a parity game, by Zielonka's algorithm.
//!
//! The *attractor* of some positions, for a player, is where that player can force the play into them.
//! Take the attractor of the highest priority, for the player whom that favours, and solve the rest. If
//! the opponent wins nowhere in the rest, the player wins everywhere. Otherwise the attractor of what the
//! opponent wins is the opponent's for good, and is taken out.
//!
//! The formula's strongly connected parts are solved one by one, innermost first. So without
//! alternation each has one kind of cycle, and needs one round.
//!
//! # Invariants
//! - The subgame at a depth of the recursion is the positions whose `level` is at least that depth.
//! - In a subgame, every position has a move.
//!
//! # Cost
//! Linear without alternation. Each alternation can multiply that by the number of positions.

use polyrun_core::{Limit, LimitError, Limits};

use super::{Game, Player, Solution, Vertex};
use crate::graph::components;

/// The level of a position that is solved, and that of the whole game.
const SOLVED: u32 = 0;
const WHOLE: u32 = 1;

/// Looking at a move costs little, so this many of them count as one of [`Limit::Work`].
const STEPS_PER_UNIT: usize = 4;

struct Solver<'a> {
    game: &'a Game,
    limits: &'a Limits,
    solution: Solution,
    levels: Vec<u32>,
    /// For the attractor that is being built: the moves of each position that lead elsewhere. An entry
    /// counts only if it has the current `round`.
    escapes: Vec<Escapes>,
    round: u32,
    steps: usize,
}

#[derive(Clone, Copy, Default)]
struct Escapes {
    round: u32,
    count: u32,
}

impl Game {
    pub(in crate::semantics) fn solve(&self, limits: &Limits) -> Result<Solution, LimitError> {
        let count = self.moves.len();
        let all = || (0..count).map(Vertex::new);
        let mut solver = Solver {
            game: self,
            limits,
            solution: Solution {
                winners: vec![Player::Verifier; count],
                strategy: all().collect(),
            },
            levels: vec![WHOLE; count],
            escapes: vec![Escapes::default(); count],
            round: 0,
            steps: 0,
        };

        for player in [Player::Refuter, Player::Verifier] {
            let is_stuck = |vertex: &Vertex| {
                let moves = &self.moves[vertex.index()];
                moves.owner != player && moves.to.is_empty()
            };
            solver.give(player, all().filter(is_stuck).collect(), WHOLE)?;
        }

        for mut block in self.blocks() {
            block.retain(|vertex| solver.levels[vertex.index()] != SOLVED);
            solver.solve(block.clone(), WHOLE + 1)?;
            solver.set_level(&block, WHOLE);

            let won = [Player::Refuter, Player::Verifier]
                .map(|player| (player, solver.won_by(player, &block)));
            for (player, vertices) in won {
                solver.give(player, vertices, WHOLE)?;
            }
        }
        Ok(solver.solution)
    }

    /// For each node of the formula, the number of its strongly connected part. No move raises it.
    pub(super) fn block_numbers(&self) -> Vec<usize> {
        let graph = self.obligations.graph();
        let edges = graph.nodes().flat_map(|(from, node)| {
            node.successors()
                .into_iter()
                .map(move |to| (from.index(), to.index()))
        });

        let mut numbers = vec![0; graph.nodes().len()];
        for (number, nodes) in components(numbers.len(), edges).into_iter().enumerate() {
            for node in nodes {
                numbers[node] = number;
            }
        }
        numbers
    }

    fn blocks(&self) -> Vec<Vec<Vertex>> {
        let numbers = self.block_numbers();
        let mut blocks = vec![Vec::new(); numbers.len()];
        for (vertex, position) in self.positions.iter().enumerate() {
            let (node, _) = self.obligations.parts(position.obligation);
            blocks[numbers[node.index()]].push(Vertex::new(vertex));
        }
        blocks
    }
}

impl Solver<'_> {
    fn set_level(&mut self, vertices: &[Vertex], level: u32) {
        for vertex in vertices {
            self.levels[vertex.index()] = level;
        }
    }

    fn won_by(&self, player: Player, vertices: &[Vertex]) -> Vec<Vertex> {
        let is_won = |vertex: &Vertex| self.solution.winners[vertex.index()] == player;
        vertices.iter().copied().filter(is_won).collect()
    }

    /// Gives `player` the attractor of `vertices` in the subgame at `depth`, and takes it out of that.
    /// It is built breadth first, so the strategy takes a shortest way.
    fn give(
        &mut self,
        player: Player,
        mut vertices: Vec<Vertex>,
        depth: u32,
    ) -> Result<Vec<Vertex>, LimitError> {
        let round = self.round.wrapping_add(1);
        self.round = round;
        for vertex in &vertices {
            self.escapes[vertex.index()] = Escapes { round, count: 0 };
        }

        let mut next = 0;
        while let Some(&vertex) = vertices.get(next) {
            next += 1;
            self.solution.winners[vertex.index()] = player;
            let sources = &self.game.moves[vertex.index()].from;
            self.steps += 1 + sources.len();

            for &source in sources
                .iter()
                .filter(|source| self.levels[source.index()] >= depth)
            {
                let moves = &self.game.moves[source.index()];
                let escapes = &mut self.escapes[source.index()];
                if escapes.round != round {
                    let inside = moves
                        .to
                        .iter()
                        .filter(|to| self.levels[to.index()] >= depth);
                    let count = if moves.owner == player {
                        1
                    } else {
                        inside.count() as u32
                    };
                    *escapes = Escapes { round, count };
                }
                if escapes.count == 1 {
                    self.solution.strategy[source.index()] = vertex;
                    vertices.push(source);
                }
                escapes.count = escapes.count.saturating_sub(1);
            }
        }

        self.set_level(&vertices, depth - 1);
        self.limits
            .check(Limit::Work, self.steps / STEPS_PER_UNIT)?;
        Ok(vertices)
    }

    /// Finds the winners and the strategies of the subgame `vertices`.
    fn solve(&mut self, mut vertices: Vec<Vertex>, depth: u32) -> Result<(), LimitError> {
        let game = self.game;
        let priority = |vertex: &Vertex| game.moves[vertex.index()].priority;
        while let Some(highest) = vertices.iter().map(priority).max() {
            let player = Player::of_priority(highest);
            self.steps += vertices.len();
            self.set_level(&vertices, depth + 1);

            let top: Vec<Vertex> = vertices
                .iter()
                .copied()
                .filter(|vertex| priority(vertex) == highest)
                .collect();
            for vertex in &top {
                let mut inside = game.moves[vertex.index()]
                    .to
                    .iter()
                    .filter(|to| self.levels[to.index()] > depth);
                self.solution.strategy[vertex.index()] =
                    *inside.next().expect("a subgame has no dead end");
            }
            self.give(player, top, depth + 1)?;

            let mut rest = vertices.clone();
            rest.retain(|vertex| self.levels[vertex.index()] > depth);
            self.solve(rest.clone(), depth + 1)?;
            self.set_level(&vertices, depth);

            let lost = self.won_by(player.opponent(), &rest);
            if lost.is_empty() {
                break;
            }
            self.give(player.opponent(), lost, depth)?;
            vertices.retain(|vertex| self.levels[vertex.index()] >= depth);
        }
        Ok(())
    }
}
