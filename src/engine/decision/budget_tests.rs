use super::*;
use crate::types::Rng;

const BUDGET: f32 = 0.02;

/// A node, and the traffic that it is shown.
struct Road {
    budget: NuisanceBudget,
    now: SteadyTime,
    rng: Rng,
}

impl Road {
    fn new() -> Self {
        Self { budget: NuisanceBudget::new(1), now: SteadyTime::default(), rng: Rng::new(1) }
    }

    /// One whose score passes 0 with this probability, and each further 1 with half as much.
    fn honest(&mut self, share: f32) -> CountedPassage {
        let peak = (share / self.rng.unit() as f32).log2();
        CountedPassage {
            peak,
            tags: [(); 2].map(|()| self.rng.below(1 << 14) as u16),
            origins: [Origin::Unknown; 2],
        }
    }

    fn pass(
        &mut self,
        count: usize,
        apart: Micros,
        mut passage: impl FnMut(&mut Self, usize) -> CountedPassage,
    ) -> BudgetStatus {
        for number in 0..count {
            let passage = passage(self, number);
            self.now = self.now + apart;
            self.budget.count(passage, self.now, 0.0, BUDGET);
        }
        self.budget.status(0.0, BUDGET)
    }
}

#[test]
fn the_threshold_rises_slowly_to_the_quantile_and_falls_back_no_further_than_the_sensitivity() {
    let mut road = Road::new();
    assert_eq!(road.pass(199, SECOND, |road, _| road.honest(0.16)).threshold, 0.0);
    assert!(road.pass(401, SECOND, |road, _| road.honest(0.16)).threshold <= 1.0);

    let settled = road.pass(6000, SECOND, |road, _| road.honest(0.16));
    assert!((settled.threshold - 3.0).abs() < 0.4 && !settled.is_exceeded, "{settled:?}");
    assert!(settled.nuisance.is_some_and(|share| (0.015..0.025).contains(&share)), "{settled:?}");
    assert_eq!((road.budget.threshold(3.9, BUDGET), road.budget.threshold(0.0, 1.0)), (3.9, 0.0));

    assert_eq!(road.pass(20_000, SECOND, |road, _| road.honest(0.005)).threshold, 0.0);
}

#[test]
fn at_its_ceiling_it_says_that_the_budget_is_not_met() {
    let stubborn = |road: &mut Road, number| CountedPassage {
        peak: if number % 10 == 0 { 9.0 } else { -9.0 },
        ..road.honest(0.0)
    };
    let status = Road::new().pass(3000, SECOND, stubborn);
    assert!(status.threshold == CEILING && status.is_exceeded, "{status:?}");
}

#[test]
fn one_faulty_unit_does_not_raise_it() {
    let status = Road::new().pass(5000, SECOND, |road, number| {
        let honest = road.honest(0.005);
        if number % 4 == 0 {
            CountedPassage { peak: 9.0, tags: [honest.tags[0], 7], ..honest }
        } else {
            honest
        }
    });
    assert!(status.threshold == 0.0 && !status.is_exceeded, "{status:?}");
}

#[test]
fn a_flood_does_not_raise_it_whether_it_is_fast_or_alone_or_among_honest_traffic() {
    assert_eq!(Road::new().pass(5000, SECOND / 20, |road, _| road.honest(0.2)).threshold, 0.0);

    let alone = Road::new().pass(5000, SECOND, |road, _| road.honest(0.9));
    assert!(alone.threshold == 0.0 && alone.is_exceeded, "{alone:?}");

    let mixed = Road::new().pass(5000, SECOND, |road, number| match number % 5 {
        0 => CountedPassage { origins: [Origin::named("test", "forger"); 2], ..road.honest(1.0) },
        _ => road.honest(0.005),
    });
    assert_eq!(mixed.threshold, 0.0);
}

#[test]
fn the_state_of_another_model_is_not_taken() {
    let mut road = Road::new();
    let threshold = road.pass(2000, SECOND, |road, _| road.honest(0.16)).threshold;
    for (model, expected) in [(1, threshold), (2, 0.0)] {
        let mut budget = NuisanceBudget::new(model);
        budget.restore(road.budget.state().clone());
        assert!(threshold > 1.0 && budget.threshold(0.0, BUDGET) == expected);
    }
}
