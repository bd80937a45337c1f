//! How unlike the bodies are that lie near each other, carried from one slot to the next.
//!
//! A crowd before four sensors makes thousands of pairs. They are kept in a list and found again by the bodies'
//! indices, which costs a fraction of what a table by their serials does.

use rustc_hash::FxHashMap;

const NONE: u32 = u32::MAX;

#[derive(Clone, Copy, Debug)]
pub struct Pair {
    /// The lower index is first.
    pub bodies: [u32; 2],
    pub unlikeness: f32,
    pub is_joined: bool,
}

#[derive(Debug, Default)]
pub struct Pairs {
    /// Those of this slot.
    pub present: Vec<Pair>,
    /// Of the bodies that those refer to.
    serials: Vec<u64>,
    /// The last slot's, by this slot's indices. Each comes with the next that has the same second body.
    earlier: Vec<(Pair, u32)>,
    /// For each body: the first of those in which it is second.
    chains: Vec<u32>,
    /// For each body: its earlier pair with the second body that was last asked for. Others are out of date.
    recalled: Vec<u32>,
    asked_for: u32,
    /// Scratch space.
    by_serial: FxHashMap<u64, u32>,
    renumbered: Vec<u32>,
}

impl Pairs {
    /// Begins a slot whose bodies have these serials. The present pairs become the earlier ones.
    pub fn begin(&mut self, serials: impl Iterator<Item = u64> + Clone) {
        self.by_serial.clear();
        self.by_serial.extend(serials.clone().zip(0..));
        self.renumbered.clear();
        self.renumbered
            .extend(self.serials.drain(..).map(|serial| *self.by_serial.get(&serial).unwrap_or(&NONE)));
        self.serials.extend(serials);

        for list in [&mut self.chains, &mut self.recalled] {
            list.clear();
            list.resize(self.serials.len(), NONE);
        }
        self.asked_for = NONE;

        self.earlier.clear();
        for pair in self.present.drain(..) {
            let [a, b] = pair.bodies.map(|index| self.renumbered[index as usize]);
            if a != NONE && b != NONE {
                let next = std::mem::replace(&mut self.chains[a.max(b) as usize], self.earlier.len() as u32);
                self.earlier.push((Pair { bodies: [a.min(b), a.max(b)], ..pair }, next));
            }
        }
    }

    /// The pair as it was in the last slot. It is quickest to ask for all pairs of one second body in a row.
    pub fn earlier(&mut self, bodies @ [first, second]: [u32; 2]) -> Option<Pair> {
        if std::mem::replace(&mut self.asked_for, second) != second {
            let mut index = self.chains[second as usize];
            while let Some(&(pair, next)) = self.earlier.get(index as usize) {
                self.recalled[pair.bodies[0] as usize] = index;
                index = next;
            }
        }
        let &(pair, _) = self.earlier.get(self.recalled[first as usize] as usize)?;
        (pair.bodies == bodies).then_some(pair)
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::sample::subsequence;

    use super::*;

    /// Some of eight bodies in any order, and some pairs of indices in any order.
    fn slot() -> impl Strategy<Value = (Vec<u64>, Vec<[u32; 2]>)> {
        let pairs: Vec<_> = (0..8).flat_map(|second| (0..second).map(move |first| [first, second])).collect();
        (
            subsequence((0..8).collect::<Vec<u64>>(), 0..=8).prop_shuffle(),
            subsequence(pairs, 0..=28).prop_shuffle(),
        )
    }

    proptest! {
        #![proptest_config(crate::testing::seeded(200))]

        #[test]
        fn it_recalls_what_a_table_by_serials_would(slots in prop::collection::vec(slot(), 1..6)) {
            let (mut pairs, mut table, mut unlikeness) = (Pairs::default(), FxHashMap::default(), 0.0);
            for (serials, near) in slots {
                pairs.begin(serials.iter().copied());
                let earlier = std::mem::take(&mut table);
                for bodies in near.into_iter().filter(|&[_, second]| (second as usize) < serials.len()) {
                    let [a, b] = bodies.map(|index| serials[index as usize]);
                    let key = [a.min(b), a.max(b)];
                    prop_assert_eq!(pairs.earlier(bodies).map(|pair| pair.unlikeness), earlier.get(&key).copied());

                    unlikeness += 1.0;
                    pairs.present.push(Pair { bodies, unlikeness, is_joined: false });
                    table.insert(key, unlikeness);
                }
            }
        }
    }
}
