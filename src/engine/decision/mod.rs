//! Whether a risk becomes a warning: named features, the trained model that scores them, a few named rules, and the
//! threshold. The node and `fogwarn train` both call [`decide`].

mod budget;
pub mod features;
mod model;
pub mod network;
mod policy;

pub use budget::{BudgetState, BudgetStatus, CountedPassage, NuisanceBudget};
pub use model::{Classifier, WarningModel};
pub use policy::{Conditions, Decision, Evidence, Policy, Rule, decide, threshold_at};
