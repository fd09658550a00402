//! A panel with only the people that a resample drew. A third of them it did not, and each pass of
//! a fit would go through those.

use std::array::from_fn;

use super::panel::{Block, Panel};
use super::weights::Weights;
use crate::regression::design::{Column, ROWS};

/// A block's place in its arm, and a lane.
type Seat = (usize, usize);

fn block_of(blocks: &[Block], seats: &[Seat]) -> Block {
    let each = || seats.iter().map(|&(place, lane)| (&blocks[place], lane));
    let mut found = Block {
        people: each().map(|(block, lane)| block.people[lane]).collect(),
        firsts: each().map(|(block, lane)| block.firsts[lane]).collect(),
        lengths: [0; ROWS],
        endings: [0; ROWS],
    };
    for (i, (block, lane)) in each().enumerate() {
        (found.lengths[i], found.endings[i]) = (block.lengths[lane], block.endings[lane]);
    }
    found
}

impl Panel {
    /// None where people's weights change with the period: moving those would cost what it saves.
    pub(super) fn only_drawn(&self, weights: &Weights) -> Option<(Panel, Weights)> {
        let Weights::Held(held) = weights else { return None };
        if held.iter().flatten().any(|periods| periods.len() != 1) {
            return None;
        }
        let of_arm = |(blocks, held): (&Vec<Block>, &Vec<Vec<Column>>)| {
            let weight = |&(place, lane): &Seat| held[place][0][lane];
            let length = |&(place, lane): &Seat| blocks[place].lengths[lane];
            let all = (0..blocks.len()).flat_map(|place| (0..ROWS).map(move |lane| (place, lane)));
            let seats = Vec::from_iter(all.filter(|seat| length(seat) > 0 && weight(seat) > 0.0));
            // A block must have its longest first.
            let groups =
                seats.chunk_by(|a, b| length(a) >= length(b)).flat_map(|run| run.chunks(ROWS));
            let weights = |seats: &[Seat]| vec![from_fn(|i| seats.get(i).map_or(0.0, weight))];
            groups.map(|seats| (block_of(blocks, seats), weights(seats))).unzip()
        };
        let (arms, held) = self.arms.iter().zip(held).map(of_arm).unzip();
        Some((Panel { arms, people: self.people }, Weights::Held(held)))
    }
}
