//! How unlike the objects are that lie near each other, carried from one slot to the next.
//!
//! A crowd before four sensors makes thousands of pairs. They are kept in a list and found again by the objects'
//! indices, which costs a fraction of what a table by their track ids does.

use rustc_hash::FxHashMap;

const NONE: u32 = u32::MAX;

#[derive(Clone, Copy, Debug)]
pub struct Pair {
    /// The lower index is first.
    pub objects: [u32; 2],
    pub association_cost: f32,
    pub is_associated: bool,
}

#[derive(Debug, Default)]
pub struct Pairs {
    /// Those of this slot.
    pub present: Vec<Pair>,
    /// Of the objects that those refer to.
    track_ids: Vec<u64>,
    /// The last slot's, by this slot's indices. Each comes with the next that has the same second object.
    earlier: Vec<(Pair, u32)>,
    /// For each object: the first of those in which it is second.
    chains: Vec<u32>,
    /// For each object: its earlier pair with the second object that was last asked for. Others are out of date.
    recalled: Vec<u32>,
    asked_for: u32,
    /// Scratch space.
    by_track_id: FxHashMap<u64, u32>,
    renumbered: Vec<u32>,
}

impl Pairs {
    /// Begins a slot whose objects have these track ids. The present pairs become the earlier ones.
    pub fn begin(&mut self, track_ids: impl Iterator<Item = u64> + Clone) {
        self.by_track_id.clear();
        self.by_track_id.extend(track_ids.clone().zip(0..));
        self.renumbered.clear();
        self.renumbered.extend(
            self.track_ids.drain(..).map(|track_id| *self.by_track_id.get(&track_id).unwrap_or(&NONE)),
        );
        self.track_ids.extend(track_ids);

        for list in [&mut self.chains, &mut self.recalled] {
            list.clear();
            list.resize(self.track_ids.len(), NONE);
        }
        self.asked_for = NONE;

        self.earlier.clear();
        for pair in self.present.drain(..) {
            let [a, b] = pair.objects.map(|index| self.renumbered[index as usize]);
            if a != NONE && b != NONE {
                let next = std::mem::replace(&mut self.chains[a.max(b) as usize], self.earlier.len() as u32);
                self.earlier.push((Pair { objects: [a.min(b), a.max(b)], ..pair }, next));
            }
        }
    }

    /// The pair as it was in the last slot. It is quickest to ask for all pairs of one second object in a row.
    pub fn earlier(&mut self, objects @ [first, second]: [u32; 2]) -> Option<Pair> {
        if std::mem::replace(&mut self.asked_for, second) != second {
            let mut index = self.chains[second as usize];
            while let Some(&(pair, next)) = self.earlier.get(index as usize) {
                self.recalled[pair.objects[0] as usize] = index;
                index = next;
            }
        }
        let &(pair, _) = self.earlier.get(self.recalled[first as usize] as usize)?;
        (pair.objects == objects).then_some(pair)
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::sample::subsequence;

    use super::*;

    /// Some of eight objects in any order, and some pairs of indices in any order.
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
        fn it_recalls_what_a_table_by_track_ids_would(slots in prop::collection::vec(slot(), 1..6)) {
            let (mut pairs, mut table, mut association_cost) = (Pairs::default(), FxHashMap::default(), 0.0);
            for (track_ids, near) in slots {
                pairs.begin(track_ids.iter().copied());
                let earlier = std::mem::take(&mut table);
                for objects in near.into_iter().filter(|&[_, second]| (second as usize) < track_ids.len()) {
                    let [a, b] = objects.map(|index| track_ids[index as usize]);
                    let key = [a.min(b), a.max(b)];
                    prop_assert_eq!(pairs.earlier(objects).map(|pair| pair.association_cost), earlier.get(&key).copied());

                    association_cost += 1.0;
                    pairs.present.push(Pair { objects, association_cost, is_associated: false });
                    table.insert(key, association_cost);
                }
            }
        }
    }
}
