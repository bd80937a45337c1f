//! What a node was running, so that a change in its figures can be traced to a change in it.

use crate::types::time::Micros;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Configuration {
    /// When it came into force.
    pub time: Micros,
    /// The program's.
    pub version: String,
    /// `built-in`, `open` or `file`, and the model file's checksum.
    pub model: String,
    /// A JSON object of every `section.key` with its value.
    pub settings: String,
    /// Whether the node heard radios, and had no way to broadcast or nothing that it was allowed to.
    pub is_listening_only: bool,
}
