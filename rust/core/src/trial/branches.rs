//! Runs a block of paths for a whole [`Family`] at once.
//!
//! A lane stands for one path in a range of the members. When the threshold first matters within
//! that range, the lane is copied, and each copy takes a side. Every member gets the bits that it
//! would get alone.

use std::ops::Range;

use super::family::Family;
use super::machine::{Feed, Machine};
use super::paths::{Drawn, Run, TOGETHER};
use super::program::Noise;
use crate::exec::simd::vectorised;
use crate::regression::design::{Column, ROWS};

/// Space to work in. Each machine has [`ROWS`] lanes, and the first has the paths in order.
#[derive(Default)]
pub(super) struct Branches {
    machines: Vec<Machine>,
    /// Each lane's members, and by machine its path.
    lanes: Vec<Range<usize>>,
    paths: Vec<[usize; ROWS]>,
    /// For each member, the lanes whose ranges begin with it.
    beginning: Vec<Vec<usize>>,
}

/// Gives each lane its path's data.
struct Gathered<'a> {
    drawn: &'a Drawn<'a>,
    paths: &'a [usize; ROWS],
}

impl Gathered<'_> {
    #[inline(always)]
    fn gather(&self, values: &Column, out: &mut Column) {
        for (out, &path) in out.iter_mut().zip(self.paths) {
            *out = values[path];
        }
    }
}

impl Feed for Gathered<'_> {
    const STEADY: bool = true;

    fn input(&self, column: usize, period: usize, out: &mut Column) {
        let mut values = [0.0; ROWS];
        self.drawn.input(column, period, &mut values);
        self.gather(&values, out)
    }

    fn noise(&self, noise: Noise, period: usize, out: &mut Column) {
        self.gather(self.drawn.values(noise, period), out)
    }
}

impl Branches {
    /// Adds the block to each member's sums. Gives whether that was quicker than one by one.
    pub fn add(
        &mut self,
        family: &Family,
        run: &Run,
        drawn: &Drawn,
        sums: &mut [Vec<f64>],
    ) -> bool {
        let (program, mut steps) = (&family.program, 0);
        self.begin(family, drawn.paths());
        for period in 0..run.periods {
            if period > 0 {
                let machines = &mut self.machines[..self.paths.len()];
                machines.iter_mut().for_each(|machine| machine.advance(program, period));
            }
            let mut next = 0;
            while next < self.paths.len() {
                let (machine, before) = (&mut self.machines[next], self.lanes.len());
                match next {
                    0 => machine.compute(program, period, run.parameters, drawn),
                    _ => {
                        let feed = Gathered { drawn, paths: &self.paths[next] };
                        machine.compute(program, period, run.parameters, &feed)
                    }
                }
                self.split(family, next);
                // Copies go to the last machine. If that is this one, it must run again.
                let is_refilled = self.lanes.len() > before && before / ROWS == next;
                next += usize::from(!is_refilled);
                steps += 1;
            }
            vectorised(
                #[inline(always)]
                || self.sum(family, period, drawn, sums),
            );
        }
        // A shared step costs about half as much again.
        3 * steps < 2 * run.periods * family.members.len()
    }

    fn begin(&mut self, family: &Family, paths: usize) {
        let count = family.members.len();
        self.lanes.clear();
        // A spare lane stands for the first member alone, so that it is never copied.
        self.lanes.extend((0..ROWS).map(|path| 0..if path < paths { count } else { 1 }));
        self.paths = vec![std::array::from_fn(|path| path)];
        self.beginning = vec![vec![]; count];
        self.machines.resize_with(self.machines.len().max(1), Machine::default);
        self.machines[0].advance(&family.program, 0);
        (0..ROWS).for_each(|lane| self.hold_thresholds(family, lane));
    }

    fn hold_thresholds(&mut self, family: &Family, lane: usize) {
        let Range { start, end } = self.lanes[lane];
        for (place, member) in family.ends.into_iter().zip([start, end - 1]) {
            let held = self.machines[lane / ROWS].held(&family.program, place);
            held[lane % ROWS] = family.thresholds[member];
        }
    }

    /// Copies those of a machine's lanes in which the threshold has just mattered.
    fn split(&mut self, family: &Family, machine: usize) {
        let output = |i| self.machines[machine].value(&family.program, family.outputs() + i);
        if output(1).iter().fold(0, |bits, gap| bits | gap.to_bits()) == 0 {
            return;
        }
        let (values, gaps) = (*output(0), *output(1));
        for lane in machine * ROWS..self.lanes.len().min((machine + 1) * ROWS) {
            if gaps[lane % ROWS] == 0.0 {
                continue;
            }
            let holds = |member| family.holds(member, values[lane % ROWS]);
            let members = self.lanes[lane].clone();
            if let Some(member) = members.clone().find(|&i| holds(i) != holds(members.start)) {
                self.copy(family, lane, member);
            }
        }
    }

    /// A new lane takes over a `lane`'s members from that `member` on, before this period's step.
    fn copy(&mut self, family: &Family, lane: usize, member: usize) {
        let (new, source) = (self.lanes.len(), lane / ROWS);
        if new.is_multiple_of(ROWS) {
            // A whole machine is copied, for the values that all lanes share.
            self.machines.resize_with(self.machines.len().max(new / ROWS + 1), Machine::default);
            if let Ok([from, to]) = self.machines.get_disjoint_mut([source, new / ROWS]) {
                to.copy_from(from);
            }
            self.paths.push([0; ROWS]);
        }
        Machine::copy_lane(&mut self.machines, &family.program, lane, new);
        let end = std::mem::replace(&mut self.lanes[lane].end, member);
        self.lanes.push(member..end);
        self.paths[new / ROWS][new % ROWS] = self.paths[source][lane % ROWS];
        self.beginning[member].push(new);
        self.hold_thresholds(family, lane);
        self.hold_thresholds(family, new);
    }

    /// Each member's paths are the one before's, but for the lanes that begin with it.
    #[inline(always)]
    fn sum(&self, family: &Family, period: usize, drawn: &Drawn, sums: &mut [Vec<f64>]) {
        for output in 0..family.outputs() {
            let machines = self.machines[..self.paths.len()].iter();
            let all = Vec::from_iter(machines.map(|one| one.value(&family.program, output)));
            let mut columns = [*all[0]; TOGETHER];
            for first in (0..family.members.len()).step_by(TOGETHER) {
                let members = first..family.members.len().min(first + TOGETHER);
                for member in members.clone() {
                    let own = member % TOGETHER;
                    columns[own] = columns[(own + TOGETHER - 1) % TOGETHER];
                    for &lane in &self.beginning[member] {
                        let (machine, i) = (lane / ROWS, lane % ROWS);
                        columns[own][self.paths[machine][i]] = all[machine][i];
                    }
                }
                let mut totals = [0.0; TOGETHER];
                drawn.add_totals(&mut totals, &columns);
                for (&run, total) in family.members[members].iter().zip(totals) {
                    sums[run][period * family.outputs() + output] += total;
                }
            }
        }
    }
}
