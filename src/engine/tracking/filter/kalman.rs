//! A Kalman filter of three states, with one measurement at a time.

type Row = [f32; 3];

#[derive(Clone, Debug)]
pub struct Kalman {
    pub state: Row,
    covariance: [Row; 3],
}

fn dot(a: Row, b: Row) -> f32 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

impl Kalman {
    pub fn new(state: Row, deviations: Row) -> Self {
        let mut filter = Self { state, covariance: [[0.0; 3]; 3] };
        filter.doubt(deviations.map(|deviation| deviation * deviation));
        filter
    }

    /// Carries the covariance through a step whose Jacobian is `step`. The caller moves the state.
    #[inline(always)]
    pub fn spread(&mut self, step: [Row; 3], noise: Row) {
        let half = step.map(|row| self.covariance.map(|column| dot(row, column)));
        self.covariance = half.map(|row| step.map(|column| dot(row, column)));
        self.doubt(noise);
    }

    /// Adds to each state's variance.
    pub fn doubt(&mut self, variances: Row) {
        for (k, variance) in variances.into_iter().enumerate() {
            self.covariance[k][k] += variance;
        }
    }

    pub fn expected(&self, observes: Row) -> f32 {
        dot(observes, self.state)
    }

    /// The square of a measurement's error, in units of what noise would make it.
    pub fn surprise(&self, observes: Row, error: f32, variance: f32) -> f32 {
        error * error / (dot(observes, self.covariance.map(|row| dot(row, observes))) + variance)
    }

    /// `error` is the measurement less the expected one.
    pub fn correct(&mut self, observes: Row, error: f32, variance: f32) {
        let shared = self.covariance.map(|row| dot(row, observes));
        let weight = 1.0 / (dot(observes, shared).max(0.0) + variance);
        for (k, row) in self.covariance.iter_mut().enumerate() {
            self.state[k] += shared[k] * weight * error;
            for (cell, other) in row.iter_mut().zip(shared) {
                *cell -= shared[k] * other * weight;
            }
            row[k] = row[k].max(1e-9);
        }
    }
}
