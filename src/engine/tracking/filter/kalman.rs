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
        filter.inflate(deviations.map(|deviation| deviation * deviation));
        filter
    }

    /// P = F P Fᵀ + Q, with a diagonal Q. The caller predicts the state.
    #[inline(always)]
    pub fn predict_covariance(&mut self, jacobian: [Row; 3], process_noise: Row) {
        let half = jacobian.map(|row| self.covariance.map(|column| dot(row, column)));
        self.covariance = half.map(|row| jacobian.map(|column| dot(row, column)));
        self.inflate(process_noise);
    }

    /// Covariance inflation: adds to each state's variance.
    pub fn inflate(&mut self, variances: Row) {
        for (k, variance) in variances.into_iter().enumerate() {
            self.covariance[k][k] += variance;
        }
    }

    pub fn expected(&self, observation: Row) -> f32 {
        dot(observation, self.state)
    }

    /// The normalised innovation squared.
    pub fn nis(&self, observation: Row, innovation: f32, variance: f32) -> f32 {
        innovation * innovation
            / (dot(observation, self.covariance.map(|row| dot(row, observation))) + variance)
    }

    /// `innovation` is the measurement less the expected one.
    pub fn update(&mut self, observation: Row, innovation: f32, variance: f32) {
        let cross_covariance = self.covariance.map(|row| dot(row, observation));
        let weight = 1.0 / (dot(observation, cross_covariance).max(0.0) + variance);
        for (k, row) in self.covariance.iter_mut().enumerate() {
            self.state[k] += cross_covariance[k] * weight * innovation;
            for (cell, other) in row.iter_mut().zip(cross_covariance) {
                *cell -= cross_covariance[k] * other * weight;
            }
            row[k] = row[k].max(1e-9);
        }
    }
}
